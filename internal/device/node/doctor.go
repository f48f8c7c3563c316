package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/system/platform"
	"passalong/internal/text/hint"
	"passalong/internal/text/units"
	"passalong/p2p"
)

// A Verdict is how a check came out.
type Verdict string

// The verdicts, from best to worst.
const (
	Good    Verdict = "ok"
	Warning Verdict = "warning" // the device works, but not at its best
	Bad     Verdict = "failed"
)

// A Check is one finding of Doctor.
type Check struct {
	Name    string  `json:"check"`
	Verdict Verdict `json:"status"`
	Detail  string  `json:"detail"`
	Next    string  `json:"next,omitempty"`
}

const (
	lowDisk   = 200 << 20
	clockSkew = 5 * time.Minute
)

func failing(name string, verdict Verdict, err error) Check {
	return Check{name, verdict, err.Error(), cmp.Or(hint.Of(err), "Try again later.")}
}

// Doctor checks the interfaces, multicast, neighbours, provider, clock, disk and books.
func (n *Node) Doctor(ctx context.Context) []Check {
	checks, err := with(ctx, n, func(ctx context.Context, m *member) ([]Check, error) {
		host, err := m.neighbourhood(ctx)
		if err != nil {
			return nil, err
		}
		return []Check{m.checkMulticast(host.Discovery()), m.checkNeighbours(host), m.checkProvider(ctx), m.checkClock(ctx)}, nil
	})
	if err != nil {
		for _, name := range []string{"multicast", "neighbours", "provider", "clock"} {
			checks = append(checks, failing(name, Warning, fmt.Errorf("not checked: %w", err)))
		}
	}
	return append(append([]Check{checkInterfaces()}, checks...), n.checkDisk(), n.checkBooks(ctx))
}

func checkInterfaces() Check {
	local, err := platform.LocalInterfaces()
	if err != nil {
		return failing("interfaces", Bad, err)
	}
	if len(local) == 0 {
		return Check{"interfaces", Warning, "No local network is up.", "Join the same Wi-Fi or hotspot as the other devices."}
	}
	var names []string
	for _, i := range local {
		names = append(names, i.Name+" "+i.Prefix.String())
	}
	return Check{"interfaces", Good, strings.Join(names, ", "), ""}
}

func (m *member) checkMulticast(d p2p.Discovery) Check {
	if d.HeardOther {
		return Check{"multicast", Good, "Other machines are heard.", ""}
	}
	why := m.whyAlone(d)
	return Check{"multicast", Warning, why.Cause, why.Next}
}

func (m *member) checkNeighbours(host *p2p.Host) Check {
	if n := len(host.Neighbours()); n > 0 {
		if why := m.node.NotSharing(); why != "" {
			return Check{"neighbours", Warning, fmt.Sprintf("%d connected, but this device earns nothing: %s.", n, why), "Share to earn rebates."}
		}
		return Check{"neighbours", Good, fmt.Sprintf("%d connected.", n), ""}
	}
	why := m.whyAlone(host.Discovery())
	return Check{"neighbours", Warning, "None. " + why.Cause, why.Next}
}

func (m *member) checkProvider(ctx context.Context) Check {
	pin, _ := m.wallet.Provider()
	fresh, err := m.freshen(ctx, refreshWait)
	switch {
	case errors.Is(err, client.ErrKeyChanged):
		return failing("provider", Bad, err)
	case err != nil:
		return failing("provider", Warning, err)
	case !fresh:
		return Check{"provider", Warning, fmt.Sprintf("%s does not answer at %s, and no neighbour reaches it.", pin.Name, pin.URL),
			"Check the internet connection. Meanwhile purchases still come from neighbours, and orders and receipts wait."}
	case !m.uplink.isDirect():
		return Check{"provider", Good, pin.Name + " answers through a neighbour.", ""}
	}
	return Check{"provider", Good, fmt.Sprintf("%s answers at %s.", pin.Name, pin.URL), ""}
}

// checkClock compares the clock with the provider's. Only dates and times to live depend on it.
func (m *member) checkClock(ctx context.Context) Check {
	unknown := Check{"clock", Warning, "Not compared: the provider is not in direct reach.", "Nothing but dates and times to live depends on the clock."}
	pin, _ := m.wallet.Provider()
	ctx, cancel := context.WithTimeout(ctx, refreshWait)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimSuffix(pin.URL, "/")+"/healthz", nil)
	if err != nil || !m.uplink.isDirect() {
		return unknown
	}
	request.Close = true
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return unknown
	}
	defer response.Body.Close()
	theirs, err := http.ParseTime(response.Header.Get("Date"))
	if err != nil {
		return unknown
	}
	if skew := time.Since(theirs).Abs(); skew > clockSkew {
		return Check{"clock", Warning, fmt.Sprintf("It is %s off the provider's.", units.Duration(skew.Round(time.Minute))),
			"Set the clock. Buying and sharing work meanwhile, but dates are wrong."}
	}
	return Check{"clock", Good, "It agrees with the provider's.", ""}
}

func (n *Node) checkDisk() Check {
	free, err := platform.FreeSpace(string(n.dir))
	if err != nil {
		return failing("disk", Bad, err)
	}
	check := Check{"disk", Good, fmt.Sprintf("%s is free for %s.", units.Size(free), n.dir), ""}
	if free < lowDisk {
		check.Verdict, check.Next = Warning, "Free some space, release purchases, or make the cache smaller."
	}
	if free < spareRoom {
		check.Verdict = Bad
	}
	return check
}

func (n *Node) checkBooks(ctx context.Context) Check {
	verified, err := n.Verify(ctx)
	if errors.Is(err, ErrNotJoined) {
		return failing("books", Warning, err)
	} else if err != nil {
		return failing("books", Bad, err)
	}
	if status, err := n.Status(ctx); err == nil && !status.WentBack.IsZero() {
		return Check{"books", Warning, "They verify, but on " + status.WentBack.Format(time.DateOnly) + " the provider's statement went back, as after a restore.",
			"Your purchases stay. Ask the provider about any credit that is missing."}
	}
	return Check{"books", Good, fmt.Sprintf("They verify (entries: %d, licences: %d).", verified.Entries, verified.Licences), ""}
}
