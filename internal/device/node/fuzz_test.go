package node

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"passalong/internal/device/network"
	"passalong/internal/protocol/peerwire"
	"passalong/internal/protocol/wire"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/problem"
	"passalong/p2p"
)

// FuzzStoredFiles changes one of a device's files other than its databases, or what its backup holds.
// The device may refuse, but must never show other purchases or other money.
func FuzzStoredFiles(f *testing.F) {
	const backup = "the backup"
	folder := os.DirFS(filepath.Join(format1, "device"))
	names := []string{
		backup, "marks.json", "provider.json", "identity.pem", "cache/index",
		"cache/blobs/2f431531477ea5b669f74a242dbc124c67d1681f47fc9bbd8edb352e0f66b2a5.blob",
	}
	sealed := testenv.Must(os.ReadFile(filepath.Join(format1, "device.backup")))(f)
	_, accounts, err := openBackup(bytes.NewReader(sealed), "open sesame")
	testenv.Check(f, err)
	f.Add(uint8(0), testenv.Must(io.ReadAll(accounts))(f))
	for i, name := range names[1:] {
		f.Add(uint8(i+1), testenv.Must(os.ReadFile(filepath.Join(format1, "device", name)))(f))
	}
	f.Add(uint8(1), []byte("-"))
	f.Add(uint8(1), []byte(`{"format":1,"items":null}`))
	f.Fuzz(func(t *testing.T, file uint8, data []byte) {
		dir, name := t.TempDir(), names[int(file)%len(names)]
		testenv.Check(t, os.CopyFS(dir, folder))
		if name != backup {
			testenv.Check(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
		}
		// Only these two have no second copy, and a refusal must have a code, so that it gets a next step.
		refused := func(err error) bool {
			return err != nil && (name == "identity.pem" || name == "marks.json") && len(problem.All(err)) > 0
		}
		n, err := Open(dir, Options{Loopback: true})
		if refused(err) {
			return
		}
		testenv.Check(t, err)
		defer func() { testenv.Check(t, n.Close()) }()
		if name == backup {
			_, _ = n.restoreAccounts(t.Context(), oneProvider, bufio.NewReader(bytes.NewReader(data))) // it has nothing to add
		}
		if _, err := n.Status(t.Context()); refused(err) {
			return
		}
		checkFirstFormat(t, &device{Node: n, t: t})
		testenv.Must(n.Keep(t.Context(), "Atlas"))(t)
	})
}

// FuzzNeighbour sends a device any bytes as a note, and as the request of one of its services.
// The sender has no pass and no ticket, so it must get no content, and the device no money.
func FuzzNeighbour(f *testing.F) {
	m := startMarket(f)
	atlas, d := m.publish("Atlas", 1000), m.newDevice()
	d.stock(atlas)
	host, from := testenv.Must(d.membership().hostConfigs())(f)[0], m.Device(0).Account()
	services := []p2p.Service{network.OriginService, network.ReceiptService, network.UpdateService, network.CatalogService}
	for i, seed := range []proto.Message{
		&peerwire.OriginRange{Pass: []byte("p"), Root: atlas.root[:], Length: 9},
		&peerwire.Payment{Ticket: wire.Sign(d.key, &wire.Ticket{Root: atlas.root[:]}), Receipt: []byte("r")},
		&peerwire.Update{Catalog: 9, Cover: string(atlas.id)},
		&wire.Call{Kind: &wire.Call_Catalog{Catalog: &wire.CatalogQuery{Want: [][]byte{wire.Sum(nil)}}}},
		&peerwire.Note{CatalogChecked: true, Fetching: &peerwire.Fetching{Root: atlas.root[:], First: true, Have: []uint32{0, 1}}},
	} {
		f.Add(uint8(i), testenv.Must(proto.Marshal(seed))(f))
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond) // so as not to queue for the link
		defer cancel()
		service, answer := services[int(which)%len(services)], new(bytes.Buffer)
		host.Told(from, data)
		err := host.Services[service](ctx, from, data, answer)
		if service == network.OriginService && answer.Len() > 0 || service == network.ReceiptService && err == nil {
			t.Fatalf("%s answers %q, %v", service, answer, err)
		}
		if s := testenv.Must(d.Status(t.Context()))(t); s.Balance != funds-price || s.Pending != 0 {
			t.Fatalf("the status is %+v", s)
		}
	})
}
