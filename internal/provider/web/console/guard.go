package console

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"

	"passalong/internal/provider/operators"
)

var sameSite = http.NewCrossOriginProtection()

// fromOurPage reports whether a request is harmless, or was made by a page of this site.
// Behind a proxy that hides the Host header, the site is known by the provider's address.
func fromOurPage(r *http.Request, address string) bool {
	if sameSite.Check(r) == nil {
		return true
	}
	return address != "" && r.Header.Get("Sec-Fetch-Site") == "" && r.Header.Get("Origin") == address
}

// open serves a route that needs no sign-in.
func (c *Console) open(serve func(*visit) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		shop, err := c.provider.Settings(r.Context())
		v := newVisit(w, r, shop, c.provider.Log)
		if err == nil && !fromOurPage(r, shop.URL) {
			err = errOtherSite
		}
		if err == nil {
			err = serve(v)
		}
		v.finish(err)
	}
}

// closed serves a route to operators alone.
func (c *Console) closed(s screen, serve func(*visit) error) http.HandlerFunc {
	return c.open(func(v *visit) error {
		var known bool
		var err error
		if v.SignIn, known, err = c.provider.Operators.Resume(v.ctx, v.cookie(signInCookie(c.provider))); err != nil {
			return err
		}
		if !known {
			v.SignIn = operators.SignIn{}
			return c.turnAway(v)
		}
		v.Section = s.section
		if err := c.readOutcome(v); err != nil {
			return err
		}
		return serve(v)
	})
}

func (c *Console) turnAway(v *visit) error {
	if v.r.Method == http.MethodPost {
		return errSignedOut
	}
	return v.redirect(signInPath + "?" + url.Values{"next": {v.r.URL.RequestURI()}}.Encode())
}

// readOutcome finds what to say of the form that has led to this page.
func (c *Console) readOutcome(v *visit) error {
	id := v.Param("done")
	v.Query.Del("done")
	if id == "" || v.r.Method == http.MethodPost {
		return nil
	}
	v.Repeated = v.Query.Has("again")
	v.Query.Del("again")
	kept, err := c.provider.Operators.Outcome(v.ctx, id)
	_ = json.Unmarshal([]byte(kept), &v.Outcome) // one that is forgotten says nothing
	return err
}

// submit carries out a form, or shows its screen again with the failure.
func (c *Console) submit(v *visit, s screen, name string, f form) error {
	v.Path, v.sent = strings.TrimSuffix(v.Path, "/"+name), name
	err := v.readForm(f.streams)
	defer v.removeFiles()
	switch {
	case err != nil:
	case !v.SignIn.Made(v.field(tokenField)):
		err = errStaleForm
	case f.answer != nil:
		err = f.answer(v)
	default:
		err = c.changeOnce(v, f)
	}
	if err == nil || v.answered {
		return err
	}
	v.fail(err)
	if again := s.show(v); again != nil {
		return err // the first failure is the one to tell
	}
	return nil
}

// changeOnce knows a form by its token and all its values, so one that is corrected and sent again is another.
func (c *Console) changeOnce(v *visit, f form) error {
	sent, err := v.describeForm()
	if err != nil {
		return err
	}
	v.formID = v.SignIn.Secret("form " + sent)
	v.actAsOperator()
	kept, repeated, err := c.provider.Operators.Once(v.ctx, v.formID, func() (string, error) {
		o, err := f.change(v)
		text, _ := json.Marshal(o) // it holds only strings
		return string(text), err
	})
	if err != nil {
		return err
	}
	var o outcome
	if err := json.Unmarshal([]byte(kept), &o); err != nil {
		return err
	}
	if o.To == "" {
		o.To = v.Path
	}
	if o.Notice == "" {
		return v.redirect(o.To)
	}
	if repeated {
		return v.redirect(o.To + "?again&done=" + v.formID)
	}
	return v.redirect(o.To + "?done=" + v.formID)
}

// leaveForm leads from a form's address to its screen.
func leaveForm(v *visit) error {
	return v.redirect(v.Path[:strings.LastIndex(v.Path, "/")] + strings.TrimSuffix(v.With(), "?"))
}
