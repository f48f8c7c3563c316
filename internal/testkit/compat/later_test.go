//go:build compat && linux

package compat

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/release"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// withLaterChoice gives a message a field that no version has yet.
func withLaterChoice[M proto.Message](m M) M {
	m.ProtoReflect().SetUnknown(protowire.AppendBytes(protowire.AppendTag(nil, 999, protowire.BytesType), nil))
	return m
}

func TestWhatAProviderCannotDoIsSaidPlainly(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		for _, binary := range []string{old.Binary, rig.Binary()} {
			ctx, p, key := t.Context(), newProvider(t, binary), providertest.Key(1)
			link := client.NewHTTP(p.URL)
			id := testenv.Must(client.Hello(ctx, link, client.Link{}))(t).Provider
			request := &wire.Request{BoxKey: wire.BoxOf(key).Public()}
			testenv.Must(client.Ask(ctx, link, key, id, request))(t)

			if _, err := client.Ask(ctx, link, key, id, withLaterChoice(request)); !errors.Is(err, client.ErrTooOld) {
				t.Errorf("an unknown operation gave %v", err)
			}
			if _, err := client.Send(ctx, link, withLaterChoice(&wire.Call{})); !errors.Is(err, client.ErrTooOld) {
				t.Errorf("an unknown call gave %v", err)
			}
			p.Server.Stop(t)
			if _, err := client.Send(ctx, link, withLaterChoice(&wire.Call{})); !errors.Is(err, client.ErrUnreachable) {
				t.Errorf("with the provider down, an unknown call gave %v", err)
			}
		}
	})
}

func TestRestoredReleaseIsSaidToBeTooOldToTakeEntriesBack(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		p, backup := newProvider(t, old.Binary), filepath.Join(t.TempDir(), "backup.tar")
		first, second, d := p.Publish(1000), p.Publish(2000), p.NewDeviceOf(rig.Binary(), p.Host, "")
		p.Run("backup", backup, "--content")
		d.Run("buy", first.ID)
		p.Run("restore", backup)

		refused := rig.JSON[struct{ Refused []string }](t, d.Run("settle")).Refused
		if len(refused) != 1 || !strings.Contains(refused[0], "runs an older version") {
			t.Errorf("settling says %q", refused)
		}
		d.Save(first)
		d.Stock(second)
		mustBalance(p, d)
	})
}
