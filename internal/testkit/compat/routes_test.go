//go:build compat && linux

package compat

import (
	"go/constant"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

var (
	routeForm = regexp.MustCompile(`^(GET|POST|PUT|DELETE) /\S*[^/\s]$`)
	wildcard  = regexp.MustCompile(`\{\w+(\.\.\.)?\}`)
	metric    = regexp.MustCompile(`(?m)^# TYPE (passalong_\w+) (\w+)$`)
)

// routePatterns returns the constants of the provider's packages that are patterns of an http.ServeMux.
func routePatterns(m module) (patterns []string) {
	for _, pkg := range m {
		if !strings.HasPrefix(pkg.PkgPath, "passalong/internal/provider") {
			continue
		}
		for _, expression := range pkg.TypesInfo.Types {
			if v := expression.Value; v != nil && v.Kind() == constant.String && routeForm.MatchString(constant.StringVal(v)) {
				patterns = append(patterns, constant.StringVal(v))
			}
		}
	}
	slices.Sort(patterns)
	return slices.Compact(patterns)
}

// routes asks both listeners of a running provider for each pattern, and reads the names of its metrics.
func routes(t *testing.T, binary string, patterns []string) surface {
	p := newProvider(t, binary)
	p.Server.Stop(t)
	p.Serve("--metrics", "127.0.0.1:0")
	p.NewDevice(p.Host, "").Stock(p.Publish(1000)) // some metrics show only once they have counted
	metrics := rig.JSON[struct {
		URL string `json:"metrics_url"`
	}](t, p.Server.FirstLine(t)).URL

	s := newSurface()
	// The metrics come last, since the other requests add to them.
	for _, listener := range []struct{ name, url string }{
		{name: "the provider", url: p.URL},
		{name: "the metrics listener", url: strings.TrimSuffix(metrics, "/metrics")},
	} {
		for _, pattern := range patterns {
			method, path, _ := strings.Cut(strings.TrimSuffix(pattern, "{$}"), " ")
			path = wildcard.ReplaceAllString(path, strings.Repeat("0", 64))
			request := testenv.Must(http.NewRequestWithContext(t.Context(), method, listener.url+path, nil))(t)
			response, err := http.DefaultClient.Do(request)
			testenv.Check(t, err)
			body := testenv.Must(io.ReadAll(response.Body))(t)
			response.Body.Close()
			if response.StatusCode != http.StatusNotFound {
				s.offers["the answer of "+listener.name+" to "+pattern] = response.Status
			}
			for _, found := range metric.FindAllSubmatch(body, -1) {
				s.offers["the metric "+string(found[1])] = string(found[2])
			}
		}
	}
	return s
}
