package ids

import (
	"crypto/ed25519"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
)

func TestAccountIsTheLibp2pPeerID(t *testing.T) {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	public, _ := key.Public().(ed25519.PublicKey)
	theirs, err := Libp2pKey(key)
	if err != nil {
		t.Fatal(err)
	}
	id, err := peer.IDFromPrivateKey(theirs)
	if err != nil {
		t.Fatal(err)
	}
	account, err := ParseAccount(" " + id.String() + "\n")
	if err != nil || account != AccountOf(public) || string(account) != id.String() {
		t.Fatalf("account = %q, %v; want %q", account, err, id)
	}
	if got, err := account.Key(); err != nil || !got.Equal(public) {
		t.Errorf("key = %x, %v; want %x", got, err, public)
	}
	if _, err := ParseAccount(id.String()[1:]); err == nil {
		t.Error("a cut account was accepted")
	}
}
