package page

import (
	"fmt"
	"html/template"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/skip2/go-qrcode"

	"passalong/internal/protocol/ids"
	"passalong/internal/text/lang"
	"passalong/internal/text/plain"
	"passalong/pricing"
)

// funcs are what templates can call, beside t and n.
func funcs(v View) template.FuncMap {
	l := v.Lang
	return template.FuncMap{
		"money":     v.Money,
		"price":     v.price,
		"number":    v.Shop.Currency.Number,
		"size":      v.size,
		"count":     l.Count,
		"percent":   l.Percent,
		"date":      l.Date,
		"moment":    func(t time.Time) string { return l.Date(t) + t.Format(", 15:04") },
		"languages": lang.All,
		"asset":     func(name string) string { return "assets/" + assetVersion() + "/" + name },
		"short":     short,
		"line":      plain.Line,
		"join":      func(list []string) string { return strings.Join(list, ", ") },
		"kind":      kind,
		"leaf":      func(path string) string { return path[strings.LastIndex(strings.TrimSuffix(path, "/"), "/")+1:] },
		"segment":   url.PathEscape,
		"fours":     inFours,
		"who":       Who,
		"qr":        qr,
	}
}

func (v View) price(m pricing.Money) string {
	if m == 0 {
		return v.Lang.T("Free")
	}
	return v.Money(m)
}

func (v View) size(n int64) string { return strings.ReplaceAll(v.Lang.Size(n), " ", "\u00a0") }

func kind(ext string) string { return strings.ToUpper(plain.Cut(strings.TrimPrefix(ext, "."), 8)) }

// short cuts a line of users' text to about limit bytes.
func short(limit int, text string) string {
	if len(text) > limit {
		text = plain.Cut(text, limit) + "…"
	}
	return plain.Line(text)
}

// inFours spaces a fingerprint as the app does.
func inFours(text string) string {
	var groups []string
	for group := range slices.Chunk([]byte(text), 4) {
		groups = append(groups, string(group))
	}
	return strings.Join(groups, " ")
}

// Who returns an account's name, or else the end of its id.
func Who(name string, id ids.Account) string {
	if name != "" {
		return plain.Line(name)
	}
	return "…" + string(id[max(len(id)-8, 0):])
}

// qr draws a QR code, black on white whatever the page's colours.
func qr(text, label string) (template.HTML, error) {
	code, err := qrcode.New(text, qrcode.Low)
	if err != nil {
		return "", err
	}
	var path strings.Builder
	rows := code.Bitmap()
	for y, row := range rows {
		for x := 0; x < len(row); x++ {
			if from := x; row[x] {
				x += slices.Index(row[x:], false) // the margin ends every run
				fmt.Fprintf(&path, "M%d %d.5H%d", from, y, x)
			}
		}
	}
	return template.HTML(fmt.Sprintf(`<svg class="qr" viewBox="0 0 %[1]d %[1]d" role="img" aria-label="%s" shape-rendering="crispEdges">`+
		`<path d="M0 0h%[1]dv%[1]dH0z" fill="#fff"/><path d="%[3]s" stroke="#000"/></svg>`,
		len(rows), template.HTMLEscapeString(label), &path)), nil
}
