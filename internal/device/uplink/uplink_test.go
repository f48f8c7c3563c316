package uplink_test

import (
	"errors"
	"io"
	"testing"

	"passalong/internal/device/network"
	"passalong/internal/device/uplink"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/peerwire"
	"passalong/internal/testkit/devicetest"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/p2p"
	"passalong/pricing"
)

const nowhere = "http://127.0.0.1:1"

func hello(t *testing.T, d *devicetest.Base) error {
	_, err := client.Hello(t.Context(), d.Uplink, client.Link{})
	return err
}

// gateway returns a device that reaches the provider, and offers to forward.
func gateway(t *testing.T, s *providertest.Server) *devicetest.Base {
	d := devicetest.New(t, s, s.URL)
	d.Host.Presence.Uplink = true
	d.Host.Services = map[p2p.Service]network.Handler{network.ForwardService: d.Uplink.Forward, network.OriginService: d.Uplink.ProxyOrigin}
	testenv.Check(t, hello(t, d))
	return d
}

func TestRouteFollowsTheLastTry(t *testing.T) {
	s := providertest.Start(t)
	d := devicetest.New(t, s, s.URL)
	want := func(route uplink.Route) {
		t.Helper()
		if got := d.Uplink.Route(); got != route || d.Uplink.Forwards() != (route == uplink.Direct) {
			t.Errorf("the route is %d, not %d, and it forwards: %t", got, route, d.Uplink.Forwards())
		}
	}
	want(uplink.Untried)
	testenv.Check(t, hello(t, d))
	want(uplink.Direct)
	s.Stop()
	if err := hello(t, d); !errors.Is(err, client.ErrUnreachable) {
		t.Errorf("with the provider down: %v", err)
	}
	want(uplink.OutOfReach)
	s.Resume()
	testenv.Check(t, hello(t, d))
	want(uplink.Direct)
}

func TestNeighbourForwardsOnlyWhileItsSettingsAllow(t *testing.T) {
	s := providertest.Start(t)
	via, d := gateway(t, s), devicetest.New(t, s, nowhere)
	d.Meet(via)
	testenv.Check(t, hello(t, d))
	if route := d.Uplink.Route(); route != uplink.ThroughNeighbour {
		t.Errorf("the route is %d", route)
	}
	via.Set("forward", "false")
	if err := hello(t, d); !errors.Is(err, client.ErrUnreachable) {
		t.Errorf("with forwarding off: %v", err)
	}
}

func TestMeteredDeviceReadsTheOriginOnlyThroughAnUnmeteredNeighbour(t *testing.T) {
	s := providertest.Start(t)
	item := s.Sell("atlas", testenv.Bytes(1, 5000), pricing.Unit)
	via, d := gateway(t, s), devicetest.New(t, s, s.URL)
	d.Meet(via)
	d.Set("metered", "true")
	d.Set("metered_origin", "false")
	d.MustBuy(item.ID)
	r := &peerwire.OriginRange{Root: item.Root[:], Length: item.SealedSize, Pass: testenv.Must(d.Pass(t.Context(), item.Root))(t)}

	body := testenv.Must(d.Uplink.Open(t.Context(), r))(t)
	defer body.Close()
	if n := testenv.Must(io.Copy(io.Discard, body))(t); n != item.SealedSize {
		t.Errorf("read %d of %d bytes", n, item.SealedSize)
	}
	via.Set("metered", "true")
	if _, err := d.Uplink.Open(t.Context(), r); !errors.Is(err, uplink.ErrMetered) {
		t.Errorf("with both metered: %v", err)
	}
}
