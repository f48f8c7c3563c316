package client

import (
	"errors"
	"net/url"
	"strings"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/text/problem"
)

// AppScheme is the scheme of the links that open the app.
const AppScheme = "passalong"

// No error repeats the link, which may hold a voucher.
var (
	errBadAppLink    = problem.Define("link.damaged", "this passalong:// link cannot be read: {cause}")
	errOtherProvider = problem.Define("link.other-provider", "this link is for another provider: its fingerprint is {link}, and yours has {joined}")
	ErrNoVoucher     = problem.Define("link.no-voucher", "this link joins a provider, and holds no voucher")
)

// An AppLink asks the app to join a provider, or to redeem one of its vouchers:
//
//	passalong://join?fingerprint=F&url=U
//	passalong://redeem?fingerprint=F&url=U&voucher=V
//
// Readers ignore parameters that they do not know.
type AppLink struct {
	Provider Link         // it always has a fingerprint
	Voucher  wire.Voucher // empty in a link that only joins
}

func (l AppLink) String() string {
	action, values := "join", url.Values{"url": {l.Provider.URL}, "fingerprint": {l.Provider.Fingerprint}}
	if l.Voucher != "" {
		action = "redeem"
		values.Set("voucher", string(l.Voucher))
	}
	return AppScheme + "://" + action + "?" + values.Encode()
}

// unquote drops what mail programs and shells leave around a link.
func unquote(s string) string { return strings.Trim(strings.TrimSpace(s), `<>"'`) }

// IsAppLink reports whether s has the app's scheme, whether or not the rest is right.
func IsAppLink(s string) bool {
	scheme, rest, _ := strings.Cut(unquote(s), ":")
	// "passalong:8470" is a host and a port.
	return strings.EqualFold(scheme, AppScheme) && strings.HasPrefix(rest, "//")
}

// ParseAppLink reads what [AppLink.String] writes.
func ParseAppLink(s string) (AppLink, error) {
	link, err := parseAppLink(s)
	if err != nil {
		return AppLink{}, problem.Usage(errBadAppLink.Wrap(err, nil))
	}
	return link, nil
}

func parseAppLink(s string) (AppLink, error) {
	u, err := url.Parse(strings.ReplaceAll(unquote(s), "&amp;", "&")) // as copied from a page's source
	if err != nil || !IsAppLink(s) {
		return AppLink{}, errors.New("it is not well formed")
	}
	action, values := strings.ToLower(u.Host), u.Query()
	if action != "join" && action != "redeem" {
		return AppLink{}, errors.New("it neither joins nor redeems, so it may need a newer Passalong")
	}
	if len(values["url"]) != 1 || len(values["fingerprint"]) != 1 {
		return AppLink{}, errors.New("it must have one address and one fingerprint")
	}
	var link AppLink
	link.Provider, err = parseLink(values.Get("url") + "#" + values.Get("fingerprint"))
	if err == nil && action == "redeem" {
		link.Voucher, err = wire.ParseVoucher(values.Get("voucher"))
	}
	return link, err
}

// Check fails unless the link is for the provider joined. Any other provider could spend the link's voucher.
func (l AppLink) Check(joined ids.Provider) error {
	if own := Fingerprint(joined); l.Provider.Fingerprint != own {
		return errOtherProvider.With(problem.Values{"link": l.Provider.Fingerprint, "joined": own})
	}
	return nil
}

// VoucherIn returns the code in what a user gave: the text itself, or the voucher of a link for the provider joined.
func VoucherIn(text string, joined ids.Provider) (string, error) {
	if !IsAppLink(text) {
		return text, nil
	}
	link, err := ParseAppLink(text)
	if err != nil {
		return "", err
	}
	if link.Voucher == "" {
		return "", problem.Usage(ErrNoVoucher)
	}
	if err := link.Check(joined); err != nil {
		return "", err
	}
	return string(link.Voucher), nil
}
