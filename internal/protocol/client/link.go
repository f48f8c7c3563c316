package client

import (
	"encoding/base32"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/text/hint"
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

// ParseLink reads "URL#fingerprint" or a bare URL. With no scheme, it is http.
func ParseLink(s string) (Link, error) {
	link, err := parseLink(s)
	if err != nil {
		return Link{}, hint.Usage(hint.With(fmt.Errorf("%.120q is not a provider's link: %w", s, err),
			`one looks like http://host:8470#fingerprint; the provider gets it from "passalong provider link"`))
	}
	return link, nil
}

func parseLink(s string) (Link, error) {
	address, fingerprint, pinned := strings.Cut(strings.Trim(strings.TrimSpace(s), `<>"'`), "#")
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
	case err != nil || u.Hostname() == "" || len(address) > 2000:
		return Link{}, errors.New("it has no valid address")
	case u.Scheme != "http" && u.Scheme != "https":
		return Link{}, errors.New("it must start with http:// or https://")
	case u.User != nil || u.RawQuery != "" || u.ForceQuery:
		return Link{}, errors.New("it cannot hold a user name or a query")
	}
	return Link{strings.TrimRight(u.String(), "/"), fingerprint}, nil
}
