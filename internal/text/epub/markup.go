package epub

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// The namespaces that a browser knows, EPUB's, and one for all others.
const (
	nsHTML  = "http://www.w3.org/1999/xhtml"
	nsSVG   = "http://www.w3.org/2000/svg"
	nsMath  = "http://www.w3.org/1998/Math/MathML"
	nsXLink = "http://www.w3.org/1999/xlink"
	nsEPUB  = "http://www.idpf.org/2007/ops"
	nsOther = "urn:other"
)

// These bound the memory of a walk. Tags that lie deeper, and further attributes, are passed over.
const (
	maxToken      = 4 << 20
	maxDepth      = 200
	maxAttributes = 100
	maxLabel      = 500
)

func set(words string) map[string]bool {
	all := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		all[word] = true
	}
	return all
}

var (
	neverClosed  = set("area base br col embed hr img input link meta param source track wbr")
	closedByNext = set("p li dt dd td th tr option")
)

// An attribute's name is in lower case, with no prefix other than xml, xlink or epub.
type attribute struct{ name, value string }

// An element has a name in lower case, without its prefix.
type element struct {
	space, name string
	attrs       []attribute // only while it is the latest to start
	parent      *element
	tag         string // as it was opened
}

func (e *element) attr(name string) string {
	for _, a := range e.attrs {
		if a.name == name {
			return a.value
		}
	}
	return ""
}

// has reports whether an attribute lists word.
func (e *element) has(name, word string) bool {
	for listed := range strings.FieldsSeq(e.attr(name)) {
		if strings.EqualFold(listed, word) {
			return true
		}
	}
	return false
}

// A walker reads XML or HTML however faulty, as a stream. Each start is followed by its end.
type walker struct {
	start, end func(*element)
	text       func([]byte)
	stylesheet func(href string) // for XML's way of naming one; it may be nil

	space    string // of an element that names none
	prefixes map[string]string
	open     []*element
}

var stylesheetInstruction = regexp.MustCompile(`^<\?xml-stylesheet\s.*?href=["']([\w./%-]+\.css)["']`)

func (w *walker) walk(source io.Reader) error {
	w.prefixes = map[string]string{"xlink": nsXLink, "epub": nsEPUB}
	tokens := html.NewTokenizer(asUTF8(source))
	tokens.SetMaxBuf(maxToken)
	tokens.AllowCDATA(true)
	for {
		switch kind := tokens.Next(); kind {
		case html.ErrorToken:
			w.closeFrom(0)
			return walkError(tokens.Err())
		case html.TextToken:
			w.text(tokens.Text())
		case html.StartTagToken, html.SelfClosingTagToken:
			w.openTag(tokens, kind == html.SelfClosingTagToken)
		case html.CommentToken:
			if m := stylesheetInstruction.FindSubmatch(tokens.Raw()); m != nil && w.stylesheet != nil {
				w.stylesheet(string(m[1]))
			}
		case html.EndTagToken:
			tag, _ := tokens.TagName()
			w.closeTag(string(tag))
		}
	}
}

func walkError(err error) error {
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case errors.Is(err, html.ErrBufferExceeded):
		return ErrTooLarge
	}
	return err
}

func (w *walker) openTag(tokens *html.Tokenizer, empty bool) {
	tag, more := tokens.TagName()
	if empty || string(tag) != "script" {
		tokens.NextIsNotRawText() // as in XML
	}
	if len(w.open) >= maxDepth || len(tag) > maxLabel {
		return
	}
	e := &element{tag: string(tag)}
	for more && len(e.attrs) < maxAttributes {
		var name, value []byte
		name, value, more = tokens.TagAttr()
		if prefix, declares := bytes.CutPrefix(name, []byte("xmlns:")); !declares {
			e.attrs = append(e.attrs, attribute{name: string(name), value: string(value)})
		} else if len(w.prefixes) < maxAttributes && len(prefix)+len(value) < maxLabel && !bytes.HasPrefix(value, []byte("&")) {
			w.prefixes[string(prefix)] = string(value)
		}
	}
	if last := len(w.open) - 1; last >= 0 && closedByNext[e.tag] && w.open[last].tag == e.tag {
		w.closeFrom(last)
	}
	if len(w.open) > 0 {
		e.parent = w.open[len(w.open)-1]
	}
	w.resolve(e)
	w.open = append(w.open, e)
	w.start(e)
	e.attrs = nil
	if empty || e.space == nsHTML && neverClosed[e.name] {
		w.closeFrom(len(w.open) - 1)
	}
}

// resolve gives e its namespace, and its attributes their usual prefixes.
func (w *walker) resolve(e *element) {
	prefix, name, prefixed := strings.Cut(e.tag, ":")
	e.name, e.space = e.tag, w.space
	switch declared := e.attr("xmlns"); {
	case prefixed:
		e.name, e.space = name, cmp.Or(w.prefixes[prefix], nsOther)
	case e.name == "svg":
		e.space = nsSVG
	case e.name == "math":
		e.space = nsMath
	case declared == nsHTML, declared == nsSVG, declared == nsMath, declared == nsEPUB:
		e.space = declared
	case e.parent != nil && e.parent.name != "foreignobject" && (e.parent.space == nsSVG || e.parent.space == nsMath):
		e.space = e.parent.space
	}
	if !slices.Contains([]string{nsHTML, nsSVG, nsMath, nsEPUB}, e.space) {
		e.space = nsOther
	}
	for i, a := range e.attrs {
		if prefix, name, prefixed := strings.Cut(a.name, ":"); prefixed && prefix != "xml" {
			switch w.prefixes[prefix] {
			case nsXLink:
				e.attrs[i].name = "xlink:" + name
			case nsEPUB:
				e.attrs[i].name = "epub:" + name
			default:
				e.attrs[i] = attribute{}
			}
		}
	}
}

// closeTag leaves html and body open, so that what follows a stray end is kept.
func (w *walker) closeTag(tag string) {
	for i := len(w.open) - 1; i >= 0 && tag != "body" && tag != "html"; i-- {
		if w.open[i].tag == tag {
			w.closeFrom(i)
			return
		}
	}
}

func (w *walker) closeFrom(depth int) {
	for _, e := range slices.Backward(w.open[depth:]) {
		w.end(e)
	}
	w.open = w.open[:depth]
}

// A label gathers the start of a text.
type label []byte

func (l *label) add(text []byte) {
	for word := range bytes.SplitAfterSeq(text, []byte(" ")) {
		spare := len(bytes.TrimSpace(word)) == 0 && bytes.HasSuffix(*l, []byte(" "))
		if !spare && len(*l) < maxLabel {
			*l = append(*l, word[:min(len(word), maxLabel)]...)
		}
	}
}

func (l *label) take() string {
	text := strings.Join(strings.Fields(strings.ToValidUTF8(string(*l), "")), " ")
	*l = nil
	return text
}

// describe walks one of the files that describe a book.
func (b *Book) describe(name string, w walker) error {
	file, err := b.open(name)
	if err != nil {
		return err
	}
	return w.walk(io.LimitReader(file, MaxXML))
}

// scan is describe for a file whose attributes say all.
func (b *Book) scan(name string, start func(*element)) error {
	return b.describe(name, walker{start: start, end: func(*element) {}, text: func([]byte) {}})
}
