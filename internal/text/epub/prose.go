package epub

import (
	"bytes"
	"io"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/charset"
)

// A Paragraph is a block of a book's text, without its formatting.
type Paragraph struct {
	Text    string
	Heading bool
}

// Paragraphs returns the text of a piece of HTML.
func Paragraphs(page []byte) (text []Paragraph) {
	eachParagraph(bytes.NewReader(page), func(p Paragraph) { text = append(text, p) })
	return text
}

// eachParagraph must keep its way of splitting, on which [Publication.PlaceOfTextPage] rests.
func eachParagraph(page io.Reader, visit func(Paragraph)) {
	source, err := charset.NewReader(page, "text/html; charset=utf-8") // or as its byte order mark says
	if err != nil {
		return
	}
	var block strings.Builder
	var heading, hidden bool
	flush := func() {
		if words := strings.Fields(strings.TrimPrefix(block.String(), "\ufeff")); len(words) > 0 {
			visit(Paragraph{Text: strings.Join(words, " "), Heading: heading})
		}
		block.Reset()
	}
	tokens := html.NewTokenizer(source)
	tokens.SetMaxBuf(maxToken)
	for {
		kind := tokens.Next()
		if kind == html.ErrorToken {
			flush()
			return
		} else if kind == html.TextToken && !hidden {
			block.Write(tokens.Text())
		} else if kind == html.SelfClosingTagToken {
			tokens.NextIsNotRawText() // in XHTML, <title/> has ended
		}
		switch name, _ := tokens.TagName(); string(name) {
		case "title", "script", "style":
			hidden = kind == html.StartTagToken
		case "h1", "h2", "h3", "h4", "h5", "h6":
			flush()
			heading = kind == html.StartTagToken
		case "p", "div", "br", "li", "dt", "dd", "tr", "pre", "blockquote", "section":
			flush()
		case "td", "th":
			block.WriteByte(' ')
		}
	}
}
