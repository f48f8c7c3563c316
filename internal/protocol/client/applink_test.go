package client

import (
	"errors"
	"strings"
	"testing"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
)

const (
	provider = ids.Provider("a provider")
	code     = "0123456789ABCDEFGHJK"
)

var school = Link{URL: "https://books.example:8470/a%20school", Fingerprint: Fingerprint(provider)}

func TestAppLinkKeepsItsSpelling(t *testing.T) {
	link := AppLink{Provider: Link{URL: "http://10.0.0.5:8470", Fingerprint: "abcdefghijklmnopqrstuvwxyz"}, Voucher: code}
	const want = "passalong://redeem?fingerprint=abcdefghijklmnopqrstuvwxyz&url=http%3A%2F%2F10.0.0.5%3A8470&voucher=" + code
	if link.String() != want {
		t.Errorf("the link is %s", link)
	}
}

func TestAppLinkSurvivesBeingPassedAround(t *testing.T) {
	want := AppLink{Provider: school, Voucher: code}
	text := want.String()
	for _, passed := range []string{
		text,
		" <" + text + ">\r\n",
		strings.Replace(text, "passalong://redeem?", "PASSALONG://Redeem/?", 1),
		strings.ReplaceAll(text, "&", "&amp;"),
		strings.Replace(text, code, "o1234-56789-abcde-fghjk", 1),
		text + "&later=1",
	} {
		if got, err := ParseAppLink(passed); got != want || err != nil {
			t.Errorf("%q gives %v, %v", passed, got, err)
		}
		if got, err := ParseLink(passed); got != school || err != nil {
			t.Errorf("as a provider's link, %q gives %v, %v", passed, got, err)
		}
	}
}

func TestBadAppLinkNamesItsFaultAndNotItsVoucher(t *testing.T) {
	text := AppLink{Provider: school, Voucher: code}.String()
	for bad, says := range map[string]string{
		text[:strings.Index(text, "&")]:                  "one address",
		text + "&url=http://other.example":               "one address",
		strings.Replace(text, school.Fingerprint, "", 1): "26 letters",
		strings.Replace(text, "https", "file", 1):        "http://",
		strings.Replace(text, "redeem", "buy", 1):        "newer Passalong",
		text + "X":    "not a voucher code",
		text + "\x00": "not well formed",
	} {
		_, err := ParseLink(bad)
		if !errors.Is(err, errBadAppLink) || !strings.Contains(err.Error(), says) || strings.Contains(err.Error(), code) {
			t.Errorf("%q gives %v", bad, err)
		}
	}
}

func TestVoucherGoesOnlyToItsOwnProvider(t *testing.T) {
	text := AppLink{Provider: school, Voucher: code}.String()
	if got, err := VoucherIn(text, provider); got != code || err != nil {
		t.Errorf("its own provider gets %q, %v", got, err)
	}
	if got, err := VoucherIn(text, "another"); got != "" || !errors.Is(err, errOtherProvider) {
		t.Errorf("another gets %q, %v", got, err)
	}
	if _, err := VoucherIn(AppLink{Provider: school}.String(), provider); !errors.Is(err, ErrNoVoucher) {
		t.Errorf("a link that only joins gives %v", err)
	}
}

// FuzzLinks reads any text as a link, as a voucher's code and as an id. Whatever is accepted must read back from its own spelling.
func FuzzLinks(f *testing.F) {
	f.Add(AppLink{Provider: school, Voucher: code}.String())
	f.Add("<" + school.String() + ">")
	f.Add("[::1]:8470/a/")
	f.Add("a>//")
	f.Add("a/'/")
	f.Add("a/" + strings.Repeat("\x9f", 1000)) // its escapes take it over the limit
	f.Add("o1234-56789 abcde–fghjk")
	f.Add(string(ids.AccountOf(make([]byte, 32))))
	f.Add(ids.Root{0xab}.String())
	f.Fuzz(func(t *testing.T, text string) {
		readsBack(t, text, ParseAppLink, AppLink.String)
		readsBack(t, text, ParseLink, Link.String)
		readsBack(t, text, wire.ParseVoucher, wire.Voucher.Grouped)
		readsBack(t, text, ids.ParseRoot, ids.Root.String)
		readsBack(t, text, ids.ParseAccount, func(a ids.Account) string { return string(a) })
		link, err := ParseAppLink(text)
		if err == nil && (link.Provider.Fingerprint == "" || !strings.HasPrefix(link.Provider.URL, "http")) {
			t.Errorf("%q gives %+v", text, link)
		}
	})
}

func readsBack[T comparable](t *testing.T, text string, parse func(string) (T, error), write func(T) string) {
	t.Helper()
	if value, err := parse(text); err == nil {
		if back, err := parse(write(value)); err != nil || back != value {
			t.Errorf("%.200q was read as %.200s, and that as %.200s, %v", text, write(value), write(back), err)
		}
	}
}
