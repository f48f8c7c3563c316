package console

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/provider"
	"passalong/internal/provider/operators"
	"passalong/internal/provider/server"
	"passalong/internal/provider/web/page"
)

const (
	signInPath = "/admin/sign-in"
	// A browser keeps the marks of its last few sign-ins, for a year.
	keptMarks, marksLast = 8, 365 * 24 * time.Hour
)

// signInCookie has a name of the provider's own, since browsers share cookies between the ports of one host.
func signInCookie(p *provider.Provider) string { return "passalong_" + client.Fingerprint(p.ID())[:8] }
func marksCookie(p *provider.Provider) string  { return signInCookie(p) + "_known" }

// setCookie deletes the cookie if lasts is negative.
func (v *visit) setCookie(name, value string, lasts time.Duration) {
	http.SetCookie(v.w, &http.Cookie{
		Name: name, Value: value, Path: home, MaxAge: int(lasts / time.Second),
		HttpOnly: true, Secure: page.IsEncrypted(v.r), SameSite: http.SameSiteLaxMode,
	})
}

func (v *visit) marks(p *provider.Provider) []string {
	marks := strings.FieldsFunc(v.cookie(marksCookie(p)), func(r rune) bool { return r == ':' })
	return marks[:min(len(marks), keptMarks)]
}

// remember gives the browser a sign-in.
func (v *visit) remember(p *provider.Provider, s operators.SignIn) {
	v.setCookie(signInCookie(p), s.Token, s.Expires.Sub(p.Now()))
	v.setCookie(marksCookie(p), strings.Join(slices.Insert(v.marks(p), 0, s.Mark()), ":"), marksLast)
}

// Overheard reports whether what is typed crosses a network in the clear.
func (v *visit) Overheard() bool {
	if page.IsEncrypted(v.r) {
		return false
	}
	// It only chooses a warning, so any proxy's word will do.
	from := server.AddressOf(v.r, true)
	peer, _ := netip.ParseAddrPort(v.r.RemoteAddr)
	own, _ := v.r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	proxied := v.r.Header.Get("X-Forwarded-For") != ""
	switch {
	case proxied:
		return !from.Addr().IsLoopback() && !from.Contains(netip.IPv6Loopback())
	case peer.Addr().IsLoopback():
		return !page.IsLocal("http://" + v.r.Host) // under another name, it has come through a proxy that does not say so
	}
	return peer.Addr().Unmap() != own.AddrPort().Addr().Unmap()
}

type signInPage struct {
	Next, Name  string
	NoOperators bool
}

// next returns the page of the console that was asked for, and never another site.
func next(asked string) string {
	if !strings.HasPrefix(asked, home) || strings.HasPrefix(asked, signInPath) || strings.Contains(asked, "..") {
		return home
	}
	return asked
}

func (c *Console) showSignIn(v *visit) error {
	names, err := c.provider.Operators.Names(v.ctx)
	if err != nil {
		return err
	}
	return v.show("sign-in", signInPage{Next: next(v.Param("next")), Name: v.field("name"), NoOperators: len(names) == 0})
}

func (c *Console) signIn(v *visit) error {
	if err := v.readForm(false); err != nil {
		return err
	}
	s, err := c.provider.Operators.SignIn(v.ctx, operators.Attempt{
		Name: v.field("name"), Password: v.password("password"),
		Address: server.AddressOf(v.r, c.options.BehindProxy).String(), Marks: v.marks(c.provider),
	})
	if err != nil && statusOf(err) == http.StatusInternalServerError {
		return err
	} else if err != nil {
		v.fail(err)
		return c.showSignIn(v)
	}
	v.remember(c.provider, s)
	return v.redirect(next(v.Param("next")))
}

func (c *Console) signOut(v *visit) error {
	if err := c.provider.Operators.SignOut(v.ctx, v.SignIn); err != nil {
		return err
	}
	v.setCookie(signInCookie(c.provider), "", -time.Second)
	return v.redirect(signInPath)
}
