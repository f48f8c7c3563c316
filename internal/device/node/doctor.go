package node

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"passalong/internal/device/downloads"
	"passalong/internal/device/shop"
	"passalong/internal/protocol/client"
	"passalong/internal/system/platform"
	"passalong/internal/text/lang"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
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
	// Finding and Values are a good Detail before it is filled in, for translating.
	Finding string   `json:"-"`
	Values  []string `json:"-"`
	// Problem is set unless the verdict is Good. A front end words it.
	Problem *problem.Report `json:"problem,omitempty"`
}

const (
	lowDisk   = 200 << 20
	clockSkew = 5 * time.Minute
)

var (
	errNotChecked     = problem.Define("check.skipped", "not checked: {cause}")
	errNoInterface    = problem.Define("check.no-interface", "no local network is up")
	errNoNeighbours   = problem.Define("check.no-neighbours", "none: {cause}")
	errEarnsNothing   = problem.Define("check.earns-nothing", "{count} connected, but this device earns nothing: {cause}")
	errProviderSilent = problem.Define("check.provider-silent", "{name} does not answer at {url}, and no neighbour reaches it")
	errClockUnknown   = problem.Define("check.clock-unknown", "not compared: the provider is not in direct reach")
	errClockWrong     = problem.Define("check.clock-wrong", "it is {skew} off the provider's")
	errLowDisk        = problem.Define("check.low-disk", "{free} is free for {dir}")
	errWentBack       = problem.Define("check.went-back", "they verify, but on {date} the provider's statement went back, as after a restore")
)

func passing(name, finding string, values ...string) Check {
	return Check{Name: name, Verdict: Good, Detail: lang.English().T(finding, values...), Finding: finding, Values: values}
}

func failing(name string, verdict Verdict, err error) Check {
	return Check{Name: name, Verdict: verdict, Detail: plain.Sentence(err.Error()), Problem: problem.Capture(err)}
}

// Doctor checks the interfaces, multicast, neighbours, provider, clock, disk and books.
func (n *Node) Doctor(ctx context.Context) []Check {
	checks, err := with(ctx, n, func(ctx context.Context, m *membership) ([]Check, error) {
		host, err := m.network.Ready(ctx)
		if err != nil {
			return nil, err
		}
		return []Check{m.checkMulticast(host.Discovery()), m.checkNeighbours(host), m.checkProvider(ctx), m.checkClock(ctx)}, nil
	})
	if err != nil {
		for _, name := range []string{"multicast", "neighbours", "provider", "clock"} {
			checks = append(checks, failing(name, Warning, errNotChecked.Wrap(err, nil)))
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
		return failing("interfaces", Warning, errNoInterface)
	}
	var names []string
	for _, i := range local {
		names = append(names, i.Name+" "+i.Prefix.String())
	}
	return passing("interfaces", "{list}", "list", strings.Join(names, ", "))
}

func (m *membership) checkMulticast(d p2p.Discovery) Check {
	switch {
	case len(d.Deaf) > 0 && (d.Err == nil || d.HeardOther): // a device that hears no multicast may still hear a direct answer
		return failing("multicast", Warning, deafOn(d))
	case d.HeardOther:
		return passing("multicast", lang.Mark("Other machines are heard."))
	case d.HeardBeacon:
		return passing("multicast", lang.Mark("None is heard, but other devices' broadcasts are, and those will do."))
	}
	return failing("multicast", Warning, m.node.whyAlone(d))
}

func (m *membership) checkNeighbours(host *p2p.Host) Check {
	if n := len(host.Neighbours()); n > 0 {
		if why := m.node.NotSharing(); why != nil {
			return failing("neighbours", Warning, errEarnsNothing.Wrap(why, problem.Values{"count": strconv.Itoa(n)}))
		}
		return passing("neighbours", lang.Mark("{count} connected."), "count", strconv.Itoa(n))
	}
	return failing("neighbours", Warning, errNoNeighbours.Wrap(m.node.whyAlone(host.Discovery()), nil))
}

func (m *membership) checkProvider(ctx context.Context) Check {
	pin, _ := m.wallet.Provider()
	fresh, err := m.shop.TryRefresh(ctx)
	switch {
	case errors.Is(err, client.ErrKeyChanged):
		return failing("provider", Bad, err)
	case err != nil:
		return failing("provider", Warning, err)
	case !fresh:
		if _, err := m.uplink.News(ctx); client.HasKnownCause(err) {
			return failing("provider", Warning, err)
		}
		return failing("provider", Warning, errProviderSilent.With(problem.Values{"name": pin.Name, "url": pin.URL}))
	case m.uplink.Route() != Direct:
		return passing("provider", lang.Mark("{name} answers through a neighbour."), "name", pin.Name)
	}
	return passing("provider", lang.Mark("{name} answers at {url}."), "name", pin.Name, "url", pin.URL)
}

// checkClock compares the clock with the provider's. Only dates and times to live depend on it.
func (m *membership) checkClock(ctx context.Context) Check {
	unknown := failing("clock", Warning, errClockUnknown)
	pin, _ := m.wallet.Provider()
	ctx, cancel := context.WithTimeout(ctx, shop.RefreshWait)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimSuffix(pin.URL, "/")+"/healthz", nil)
	if err != nil || m.uplink.Route() != Direct {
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
		return failing("clock", Warning, errClockWrong.With(problem.Values{"skew": units.Duration(skew.Round(time.Minute)).String()}))
	}
	return passing("clock", lang.Mark("It agrees with the provider's."))
}

func (n *Node) checkDisk() Check {
	free, err := platform.FreeSpace(string(n.dir))
	if err != nil {
		return failing("disk", Bad, err)
	}
	low := errLowDisk.With(problem.Values{"free": units.Size(free).String(), "dir": string(n.dir)})
	switch {
	case free < downloads.SpareRoom:
		return failing("disk", Bad, low)
	case free < lowDisk:
		return failing("disk", Warning, low)
	}
	return passing("disk", lang.Mark("{free} is free for {dir}."), "free", units.Size(free).String(), "dir", n.Dir())
}

func (n *Node) checkBooks(ctx context.Context) Check {
	verified, err := n.Verify(ctx)
	if errors.Is(err, ErrNotJoined) {
		return failing("books", Warning, err)
	} else if err != nil {
		return failing("books", Bad, err)
	}
	status, err := n.Status(ctx)
	if err == nil && !status.Twin.IsZero() {
		return failing("books", Warning, errTwin.With(problem.Values{"date": status.Twin.Format(time.DateOnly)}))
	}
	if err == nil && !status.WentBack.IsZero() {
		return failing("books", Warning, errWentBack.With(problem.Values{"date": status.WentBack.Format(time.DateOnly)}))
	}
	return passing("books", lang.Mark("They verify (entries: {entries}, licences: {licences})."),
		"entries", fmt.Sprint(verified.Entries), "licences", fmt.Sprint(verified.Licences))
}
