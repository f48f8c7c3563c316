package page

import (
	"cmp"
	"html/template"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"passalong/internal/protocol/client"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
)

// A Link is what devices join by.
type Link struct{ client.Link }

// LinkFor returns the link at the setting "url". Without that it takes the address by
// which the browser came, or where the server listens if only that suits other machines.
func LinkFor(r *http.Request, p *provider.Provider, shop books.Settings) Link {
	visited := "http://" + r.Host
	if IsEncrypted(r) {
		visited = "https://" + r.Host
	}
	parsed, err := client.ParseLink(visited)
	if err != nil || IsLocal(visited) && shop.ServedAt != "" && !IsLocal(shop.ServedAt) {
		parsed.URL = shop.ServedAt
	}
	return Link{p.LinkAt(cmp.Or(shop.URL, parsed.URL))}
}

// App returns the link that opens the app.
func (l Link) App() template.URL { return template.URL(client.AppLink{Provider: l.Link}.String()) }

// Address returns the least that must be typed into a browser.
func (l Link) Address() string { return strings.TrimPrefix(l.URL, "http://") }

// Local reports whether only the server's own machine can use the link.
func (l Link) Local() bool { return IsLocal(l.URL) }

// IsLocal reports whether a URL leads each machine to itself.
func IsLocal(address string) bool {
	u, err := url.Parse(address)
	if err != nil {
		return false
	}
	ip, _ := netip.ParseAddr(u.Hostname()) // a name gives no address
	return ip.IsLoopback() || u.Hostname() == "localhost"
}

// IsEncrypted reports whether a request came by HTTPS, to this server or to a proxy.
// Whoever forges the proxy's header misleads only their own browser.
func IsEncrypted(r *http.Request) bool {
	return r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https"
}
