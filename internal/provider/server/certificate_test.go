package server

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"log/slog"
	"math/big"
	"os"
	"path/filepath"
	"testing"
	"time"

	"passalong/internal/testkit/testenv"
)

func TestARenewedCertificateIsTakenUpOnceItsKeyIsThere(t *testing.T) {
	certFile, keyFile := filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	renew := func(file string, serial int64) {
		key, template := ed25519.NewKeyFromSeed(testenv.Bytes(uint64(serial), 32)), &x509.Certificate{SerialNumber: big.NewInt(serial)}
		block := &pem.Block{Type: "PRIVATE KEY", Bytes: testenv.Must(x509.MarshalPKCS8PrivateKey(key))(t)}
		if file == certFile {
			block = &pem.Block{Type: "CERTIFICATE", Bytes: testenv.Must(x509.CreateCertificate(testenv.Noise(1), template, template, key.Public(), key))(t)}
		}
		testenv.Check(t, os.WriteFile(file, pem.EncodeToMemory(block), 0o600))
		testenv.Check(t, os.Chtimes(file, time.Time{}, time.Unix(serial, 0)))
	}
	log := slog.New(slog.DiscardHandler)
	if _, err := TLSFromFiles(certFile, keyFile, log); err == nil {
		t.Fatal("it starts with no certificate")
	}
	renew(certFile, 1)
	renew(keyFile, 1)
	config := testenv.Must(TLSFromFiles(certFile, keyFile, log))(t)
	for _, step := range []struct {
		file string
		want int64
	}{{certFile, 1}, {keyFile, 2}} {
		renew(step.file, 2)
		if got := testenv.Must(config.GetCertificate(nil))(t).Leaf.SerialNumber.Int64(); got != step.want {
			t.Errorf("after %s it serves number %d, want %d", filepath.Base(step.file), got, step.want)
		}
	}
}
