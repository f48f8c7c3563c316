package ids

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
)

// KeyToPEM returns a private key as a device and a provider store it: PKCS #8, in PEM.
func KeyToPEM(key ed25519.PrivateKey) []byte {
	der, _ := x509.MarshalPKCS8PrivateKey(key) // it fails only for other types of key
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})
}

// KeyFromPEM reads what [KeyToPEM] wrote.
func KeyFromPEM(data []byte) (key ed25519.PrivateKey, ok bool) {
	if block, _ := pem.Decode(data); block != nil {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes) // nil is no key either
		key, ok = parsed.(ed25519.PrivateKey)
	}
	return key, ok
}
