package describe

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"net/url"
	"path"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/charset"
)

// maxProse bounds what is unpacked of a book's chapters in all.
const maxProse = 32 << 20

// A Paragraph is a block of a book's text, without its formatting.
type Paragraph struct {
	Text    string
	Heading bool
}

var errNoProse = errors.New("no text can be read in this book")

// Prose returns the text of an EPUB in reading order.
func Prose(r io.ReaderAt, size int64) (text []Paragraph, _ error) {
	book, err := zip.NewReader(r, size)
	if err != nil {
		return nil, errors.Join(errNoProse, err)
	}
	var container struct {
		Root struct {
			Path string `xml:"full-path,attr"`
		} `xml:"rootfiles>rootfile"`
	}
	var doc struct {
		packageDocument
		Spine []struct {
			ID string `xml:"idref,attr"`
		} `xml:"spine>itemref"`
	}
	// What came before a mistake is still good, and with nothing there is no text.
	_ = newDecoder(unpack(book, "META-INF/container.xml", maxXML)).Decode(&container)
	_ = newDecoder(unpack(book, container.Root.Path, maxXML)).Decode(&doc)
	unread := map[string]string{}
	for _, item := range doc.Items {
		unread[item.ID], _ = url.PathUnescape(item.Href)
	}
	room := int64(maxProse)
	for _, chapter := range doc.Spine {
		if href := unread[chapter.ID]; href != "" {
			page := unpack(book, path.Join(path.Dir(container.Root.Path), href), room)
			if room -= int64(len(page)); room == 0 {
				return nil, errors.New("this book has more than 32 MiB of text")
			}
			text = appendParagraphs(text, page)
			delete(unread, chapter.ID)
		}
	}
	if len(text) == 0 {
		return nil, errNoProse
	}
	return text, nil
}

func appendParagraphs(text []Paragraph, page []byte) []Paragraph {
	source, err := charset.NewReader(bytes.NewReader(page), "text/html; charset=utf-8") // or as its byte order mark says
	if err != nil {
		return text
	}
	var block strings.Builder
	var heading, hidden bool
	flush := func() {
		if words := strings.Fields(strings.TrimPrefix(block.String(), "\ufeff")); len(words) > 0 {
			text = append(text, Paragraph{strings.Join(words, " "), heading})
		}
		block.Reset()
	}
	for tokens := html.NewTokenizer(source); ; {
		kind := tokens.Next()
		if kind == html.ErrorToken {
			flush()
			return text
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
