package epub

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"io"
	"regexp"
	"slices"
	"strings"
)

// WritePage writes a book's XHTML or SVG document as well-formed XML, however faulty it was.
// XHTML is given the style sheet at the address styles, ahead of its own.
//
// It leaves out scripts and whatever names another host, since a content security policy does not keep
// a browser from looking a host up or connecting ahead. A link out of the book keeps its address in data-outside.
//
// If the rest of the page cannot be read, it ends with the text that explain gives. The error is that of to.
func WritePage(to io.Writer, page *Entry, styles string, explain func(error) string) error {
	w := &pageWriter{out: bufio.NewWriterSize(to, 32<<10), styles: styles}
	err := ErrTooLarge
	if page.Size <= maxPage {
		err = (&walker{space: nsHTML, start: w.start, end: w.end, text: w.text, stylesheet: w.stylesheet}).walk(page)
	}
	w.ensureRoot()
	if err != nil {
		w.push(written{space: nsHTML, name: "p"}, []attribute{{name: "role", value: "alert"}})
		w.text([]byte(explain(err)))
	}
	for len(w.open) > 0 {
		w.pop()
	}
	return w.out.Flush()
}

// A written element is one that is still open.
type written struct {
	source      *element // nil for one that the writer added
	space, name string
	variant     string // MathML's mathvariant
	fence       *fence
	chosen      bool // an epub:switch has found its case
}

type pageWriter struct {
	out      *bufio.Writer // it keeps the first error
	styles   string
	open     []written
	skipping *element
}

var (
	validName = regexp.MustCompile(`^((xml|xlink|epub):)?[a-z][a-z0-9_.-]*$`)
	// elsewhere matches an address with a scheme or a host, between whose letters browsers allow tabs and breaks.
	elsewhere   = regexp.MustCompile(`(?i)^[\x00- ]*([a-z][a-z0-9+.\t\r\n-]*:|[/\\][\t\r\n]*[/\\])`)
	pictureFile = regexp.MustCompile(`(?i)\.(svg|png|jpe?g|gif|webp)$`)

	leftOut        = set("script base portal fencedframe frameset frame applet param")
	attributesOut  = set("xmlns xml:base target ping action formaction srcdoc attributionsrc autofocus autoplay is data-outside imagesrcset")
	addressHolders = set("href xlink:href src poster background data")
)

func (w *pageWriter) start(e *element) {
	if w.skipping != nil {
		return
	}
	if len(w.open) == 0 && (e.name == "html" || e.name == "svg") {
		w.writeRoot(e)
		return
	}
	w.ensureRoot()
	parent := &w.open[len(w.open)-1]
	if !validName.MatchString(e.name) || strings.Contains(e.name, ":") {
		return // its contents are kept
	}
	if !shown(e, parent) {
		w.skipping = e
		return
	}
	w.separate(parent)
	switch {
	case e.space == nsMath:
		w.startMath(e, parent.variant)
	case e.name == "object" || e.name == "embed":
		w.startObject(e)
	default:
		w.push(written{source: e, space: e.space, name: e.name}, safeAttributes(e))
	}
}

func shown(e *element, parent *written) bool {
	switch {
	case e.name == "link":
		return e.has("rel", "stylesheet")
	case e.name == "meta":
		return e.attr("name") == "viewport" && e.attr("http-equiv") == ""
	case e.name == "set", e.name == "animate":
		return !strings.Contains(strings.ToLower(e.attr("attributename")), "href")
	case e.space == nsEPUB && (e.name == "case" || e.name == "default"):
		needs := e.attr("required-namespace")
		fits := !parent.chosen && (e.name == "default" || needs == nsMath || needs == nsSVG || needs == nsHTML)
		parent.chosen = parent.chosen || fits
		return fits
	}
	return !leftOut[e.name]
}

// startObject shows a picture as one, and for anything else shows what the book offers in its place.
func (w *pageWriter) startObject(e *element) {
	address := e.attr("data") + e.attr("src")
	if !pictureFile.MatchString(address) {
		w.push(written{source: e, space: nsHTML, name: "span"}, nil)
		return
	}
	e.attrs = append([]attribute{{name: "src", value: address}}, e.attrs...)
	w.push(written{space: nsHTML, name: "img"}, safeAttributes(e))
	w.pop()
	w.skipping = e
}

func safeAttributes(e *element) (safe []attribute) {
	for _, a := range e.attrs {
		isLink := e.name == "a" || e.name == "area"
		switch {
		case !validName.MatchString(a.name), attributesOut[a.name], strings.HasPrefix(a.name, "on"):
			continue
		case a.name == "srcset" && (strings.ContainsAny(a.value, ":\\") || strings.Contains(a.value, "//")):
			continue
		case a.name == "rel" && e.has("rel", "alternate"):
			a.value = "alternate stylesheet"
		case a.name == "rel":
			a.value = "stylesheet"
		case !addressHolders[a.name] || !elsewhere.MatchString(a.value):
		case isLink:
			safe = append(safe, attribute{name: "data-outside", value: a.value})
			a.value = "#"
		case !strings.HasPrefix(strings.TrimSpace(a.value), "data:") || e.name == "iframe" || e.name == "link":
			continue
		}
		if a.name != "rel" || e.name == "link" {
			safe = append(safe, a)
		}
	}
	return safe
}

func (w *pageWriter) writeRoot(e *element) {
	space := nsHTML
	if e.name == "svg" {
		space = nsSVG
	}
	prefixes := []attribute{{name: "xmlns:xlink", value: nsXLink}, {name: "xmlns:epub", value: nsEPUB}}
	w.push(written{space: space, name: e.name}, append(prefixes, safeAttributes(e)...))
	if space == nsHTML {
		w.push(written{space: nsHTML, name: "link"}, []attribute{{name: "rel", value: "stylesheet"}, {name: "href", value: w.styles}})
		w.pop()
	}
}

// stylesheet keeps one that an SVG page names ahead of its root.
func (w *pageWriter) stylesheet(href string) {
	if len(w.open) == 0 && !elsewhere.MatchString(href) {
		w.write(`<?xml-stylesheet type="text/css" href="`, href, `"?>`)
	}
}

// ensureRoot starts a page that has left out its html element.
func (w *pageWriter) ensureRoot() {
	if len(w.open) == 0 {
		w.writeRoot(&element{name: "html"})
		w.push(written{space: nsHTML, name: "body"}, nil)
	}
}

func (w *pageWriter) push(e written, attrs []attribute) {
	if e.space == nsSVG {
		e.name = svgSpelling(e.name)
	}
	if len(w.open) == 0 || w.open[len(w.open)-1].space != e.space {
		attrs = append(attrs, attribute{name: "xmlns", value: e.space})
	}
	w.write("<", e.name)
	for i, a := range attrs {
		if slices.ContainsFunc(attrs[:i], func(earlier attribute) bool { return earlier.name == a.name }) {
			continue
		}
		if e.space == nsSVG {
			a.name = svgSpelling(a.name)
		}
		w.write(" ", a.name, `="`)
		_ = xml.EscapeText(w.out, []byte(a.value))
		w.write(`"`)
	}
	w.write(">")
	w.open = append(w.open, e)
}

func (w *pageWriter) pop() {
	if f := w.open[len(w.open)-1].fence; f != nil {
		w.operator(f.close)
	}
	w.write("</", w.open[len(w.open)-1].name, ">")
	w.open = w.open[:len(w.open)-1]
}

func (w *pageWriter) end(e *element) {
	if w.skipping == e {
		w.skipping = nil
	} else if len(w.open) > 0 && w.open[len(w.open)-1].source == e {
		w.pop()
	}
}

func (w *pageWriter) text(text []byte) {
	if w.skipping != nil || len(w.open) == 0 && len(bytes.Trim(text, " \t\r\n]>")) == 0 { // "]>" ends a document type
		return
	}
	w.ensureRoot()
	_ = xml.EscapeText(w.out, inVariant(text, w.open[len(w.open)-1].variant))
}

func (w *pageWriter) write(pieces ...string) {
	for _, piece := range pieces {
		_, _ = w.out.WriteString(piece)
	}
}
