package client

import (
	"encoding/base32"
	"errors"
	"net"
	"net/url"
	"regexp"
	"strings"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

// A Link says where a provider is and, unless Fingerprint is empty, which key it must have.
type Link struct {
	URL         string
	Fingerprint string
}

func (l Link) String() string {
	if l.Fingerprint == "" {
		return l.URL
	}
	return l.URL + "#" + l.Fingerprint
}

// Fingerprint returns 26 letters and digits that stand for a provider's key.
func Fingerprint(provider ids.Provider) string {
	return strings.ToLower(base32.StdEncoding.EncodeToString(wire.Sum([]byte(provider))))[:26]
}

var fingerprintForm = regexp.MustCompile(`^[a-z2-7]{26}$`)

// IsFingerprint reports whether s has the form of one.
func IsFingerprint(s string) bool { return fingerprintForm.MatchString(s) }

// SameAddress reports whether the URLs of two links lead to one server, however they are spelt.
func SameAddress(a, b string) bool {
	place := func(address string) string {
		u, err := url.Parse(address)
		if err != nil {
			return address
		}
		host, port := strings.TrimSuffix(strings.ToLower(u.Hostname()), "."), u.Port()
		if ip := net.ParseIP(host); host == "localhost" || ip.Equal(net.IPv6loopback) {
			host = "127.0.0.1"
		}
		if port == "80" || port == "443" {
			port = ""
		}
		return host + " " + port + " " + strings.TrimRight(u.Path, "/")
	}
	return place(a) == place(b)
}

// ParseLink reads "URL#fingerprint" or a bare URL, which with no scheme is http, or the provider in an [AppLink].
func ParseLink(s string) (Link, error) {
	if IsAppLink(s) {
		link, err := ParseAppLink(s)
		return link.Provider, err
	}
	link, err := parseLink(s)
	if err != nil {
		return Link{}, problem.Usage(errLinkForm.Wrap(err, problem.Values{"link": plain.Cut(s, 120)}))
	}
	return link, nil
}

func parseLink(s string) (Link, error) {
	address, fingerprint, pinned := strings.Cut(unquote(s), "#")
	if _, err := ids.Provider(fingerprint).Key(); err == nil {
		fingerprint = Fingerprint(ids.Provider(fingerprint))
	}
	fingerprint = strings.ToLower(strings.NewReplacer("-", "", " ", "").Replace(fingerprint))
	if pinned && !fingerprintForm.MatchString(fingerprint) {
		return Link{}, errors.New("the fingerprint after # must be 26 letters and digits")
	}
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	u, err := url.Parse(address)
	switch {
	case err != nil || u.Hostname() == "" || len(u.String()) > 2000: // as it is stored, with its escapes
		return Link{}, errors.New("it has no valid address")
	case u.Scheme != "http" && u.Scheme != "https":
		return Link{}, errors.New("it must start with http:// or https://")
	case u.User != nil || u.RawQuery != "" || u.ForceQuery:
		return Link{}, errors.New("it cannot hold a user name or a query")
	}
	address = strings.TrimRight(u.String(), "/")
	if unquote(address) != address { // it would be read again as another
		return Link{}, errors.New("its address ends in a quote or a bracket")
	}
	return Link{address, fingerprint}, nil
}
