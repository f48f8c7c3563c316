package epub

import (
	"strings"
	"unicode/utf16"

	"passalong/internal/text/plain"
)

// textPageBytes is about how much text the first release put on a page.
const textPageBytes = 5000

// PlaceOfTextPage returns where a page of the first release's reader began, counting from 0: its
// chapter, and the UTF-16 units other than spaces that come before it there. That reader showed
// bare text, and saved only the page's number. A number past the end gives the last page.
func (p *Publication) PlaceOfTextPage(number int) (chapter, offset int) {
	page, filled, room := -1, textPageBytes, int64(maxPage)
	for i, c := range p.Chapters {
		room -= c.Size
		file, err := p.book.open(c.Path)
		if err != nil || room < 0 || page >= number {
			continue
		}
		before := 0
		eachParagraph(file, func(paragraph Paragraph) {
			for rest := paragraph.Text; rest != "" && page < number; {
				if filled >= textPageBytes || paragraph.Heading && filled > textPageBytes/2 {
					page, filled, chapter, offset = page+1, 0, i, before
				}
				piece := plain.Cut(rest, 2*textPageBytes)
				filled += len(piece) + 40 // a short paragraph still took a line
				before += len(utf16.Encode([]rune(strings.ReplaceAll(piece, " ", ""))))
				rest = rest[max(1, len(piece)):]
			}
		})
	}
	return chapter, offset
}
