package epub

import "archive/zip"

// A Heading is a line of the table of contents.
type Heading struct {
	Text     string
	Depth    int // from 1
	Chapter  int // -1 for one that only groups others
	Fragment string
}

// readContents reads EPUB 3's navigation document, or EPUB 2's NCX. What came before a mistake is kept.
func (p *Publication) readContents(name string) (contents []Heading) {
	chapters := map[*zip.File]int{}
	for i, c := range p.Chapters {
		chapters[p.book.find(c.Path)] = i
	}
	var list, naming *element // the table, and the element whose text names the latest line
	var text label
	var depth int
	lead := func(href string) {
		target, fragment := locate(name, href)
		if chapter, found := chapters[p.book.find(target)]; found && href != "" {
			contents[len(contents)-1].Chapter, contents[len(contents)-1].Fragment = chapter, fragment
		}
	}
	isLine := func(e *element) bool { return e.name == "li" || e.name == "navpoint" }
	start := func(e *element) {
		switch {
		case list == nil:
			isTable := e.has("epub:type", "toc") || e.has("role", "doc-toc") || e.attr("epub:type") == ""
			if len(contents) == 0 && (e.name == "navmap" || e.name == "nav" && isTable) {
				list = e
			}
		case len(contents) >= maxListed:
		case isLine(e):
			depth++
			contents = append(contents, Heading{Depth: depth, Chapter: -1})
		case depth == 0:
		case e.name == "content":
			lead(e.attr("src"))
		case naming != nil:
			text.add([]byte(e.attr("alt")))
		case contents[len(contents)-1].Text == "" && (e.name == "a" || e.name == "span" || e.name == "navlabel"):
			naming, text = e, nil
		}
		if naming != nil && e.name == "a" {
			lead(e.attr("href"))
		}
	}
	var inReading bool // of Japanese letters, which would double the text
	end := func(e *element) {
		inReading = false
		switch {
		case e == naming:
			naming, contents[len(contents)-1].Text = nil, text.take()
		case e == list:
			list = nil
		case list != nil && isLine(e):
			depth--
		}
	}
	_ = p.book.describe(name, walker{
		space: nsHTML,
		start: func(e *element) { inReading = e.name == "rt" || e.name == "rp"; start(e) },
		end:   end,
		text: func(more []byte) {
			if !inReading {
				text.add(more)
			}
		},
	})
	return contents
}
