package console

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"

	"passalong/internal/provider/books"
	"passalong/internal/provider/web/page"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

const (
	tokenField = "token"
	// maxFields bounds a form with no file, and maxAttached one with a sheet or a cover.
	maxFields, maxAttached = 1 << 20, 256 << 20
)

// posted is what a browser has sent in a form.
type posted struct {
	sent   string // the form's name
	formID string
	values url.Values
	parts  *multipart.Reader // of a form that streams
}

// readForm reads a form's fields. Of one that streams it reads only the token, which comes first.
func (v *visit) readForm(streams bool) (err error) {
	if streams {
		return v.readToken()
	}
	limit, parse := int64(maxFields), v.r.ParseForm
	if strings.HasPrefix(v.r.Header.Get("Content-Type"), "multipart/") && v.SignIn.Operator != "" {
		limit, parse = maxAttached, func() error { return v.r.ParseMultipartForm(maxFields) } // the rest goes to temporary files
	}
	if v.r.ContentLength > limit {
		return errTooLarge
	}
	v.r.Body = http.MaxBytesReader(v.w, v.r.Body, limit)
	err = parse()
	v.values = v.r.PostForm
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return errTooLarge
	} else if err != nil {
		return errBrokenForm
	}
	return nil
}

func (v *visit) readToken() (err error) {
	if v.parts, err = v.r.MultipartReader(); err != nil {
		return errStaleForm
	}
	part, err := v.parts.NextPart()
	if err != nil {
		return errBrokenForm
	}
	token, _ := io.ReadAll(io.LimitReader(part, 200)) // one that is cut is no token
	v.values = url.Values{part.FormName(): {string(token)}}
	return nil
}

// nextFile returns the next file of a form that streams, with its path in the folder that was chosen, and then io.EOF.
func (v *visit) nextFile() (path string, file io.Reader, err error) {
	for {
		part, err := v.parts.NextPart()
		if err != nil {
			return "", nil, err
		}
		// Part.FileName would drop the folders. A header that cannot be read names no file.
		_, params, _ := mime.ParseMediaType(part.Header.Get("Content-Disposition"))
		if path = params["filename"]; path != "" {
			return strings.ReplaceAll(path, "%22", `"`), part, nil
		}
	}
}

func (v *visit) removeFiles() {
	if v.parts == nil && v.r.MultipartForm != nil {
		_ = v.r.MultipartForm.RemoveAll() // they are in the system's temporary folder
	}
}

// attached returns a file of a form that does not stream, or nil if none was chosen.
func (v *visit) attached(name string) *multipart.FileHeader {
	if v.r.MultipartForm == nil || len(v.r.MultipartForm.File[name]) == 0 {
		return nil
	}
	return v.r.MultipartForm.File[name][0]
}

// readAttached calls read with a file that the form must have.
func (v *visit) readAttached(name string, read func(name string, file *io.SectionReader) error) error {
	header := v.attached(name)
	if header == nil {
		return problem.Usage(errNoFile)
	}
	file, err := header.Open()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it is only read
	if err := read(header.Filename, io.NewSectionReader(file, 0, header.Size)); err != nil {
		return attachedError{error: err, file: header.Filename}
	}
	return nil
}

// An attachedError is the failure to read a form's file.
type attachedError struct {
	error
	file string
}

func (e attachedError) Unwrap() error { return e.error }

// describeForm returns a text that is the same for a form which is sent again.
func (v *visit) describeForm() (string, error) {
	text := v.r.URL.Path + " " + v.values.Encode()
	for _, name := range []string{"sheet", "cover"} {
		if v.attached(name) == nil {
			continue
		}
		hash := sha256.New()
		if err := v.readAttached(name, func(_ string, file *io.SectionReader) error { _, err := io.Copy(hash, file); return err }); err != nil {
			return "", err
		}
		text += fmt.Sprintf(" %x", hash.Sum(nil))
	}
	return text, nil
}

// field returns a value of the form, without the spaces around it.
func (v *visit) field(name string) string {
	return strings.TrimSpace(strings.ReplaceAll(page.Clean(v.values.Get(name)), "\r\n", "\n"))
}

// password returns a value of the form exactly.
func (v *visit) password(name string) string { return v.values.Get(name) }

// newPassword returns one that was typed twice.
func (v *visit) newPassword() (string, error) {
	if v.password("password") != v.password("again") {
		return "", problem.Usage(errPasswordsDiffer)
	}
	return v.password("password"), nil
}

func (v *visit) amount(name string) (pricing.Money, error) {
	amount, err := v.Shop.Currency.Parse(v.field(name))
	return amount, problem.Usage(err)
}

// A shownForm is a form as its template needs it.
type shownForm struct {
	Action, Token string
	// Failed says that this is the form which the page's failure is about.
	Failed bool
	values url.Values
}

// Form returns one of the screen's forms.
func (v *visit) Form(name string) shownForm {
	f := shownForm{Action: v.Path + "/" + name, Token: v.SignIn.NewFormToken(), Failed: v.sent == name}
	if f.Failed {
		f.values = v.values
		if token := v.field(tokenField); v.SignIn.Made(token) {
			f.Token = token // so that a payment which got no answer is the same attempt when it is sent again
		}
	}
	return f
}

// Value returns what was typed into a field before the form failed, or else what it starts with.
func (f shownForm) Value(name, start string) string {
	if f.values.Has(name) {
		return page.Clean(f.values.Get(name))
	}
	return start
}

// sharedFields is what a template of fields that several forms have is given.
type sharedFields struct {
	Form shownForm
	Shop books.Settings
}

// Fields returns that for a form.
func (v *visit) Fields(f shownForm) sharedFields { return sharedFields{Form: f, Shop: v.Shop} }
