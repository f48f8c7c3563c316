package epub

import (
	"archive/zip"
	"cmp"
	"errors"
	"io/fs"
	"net/url"
	"path"
	"regexp"
	"strings"
)

// maxListed bounds the entries of a manifest, a spine and a table of contents.
const maxListed = 50_000

// A Publication is what a reader needs of a book. It is safe for concurrent use.
type Publication struct {
	Language    string
	RightToLeft bool // the order of its pages
	Chapters    []Chapter
	Contents    []Heading
	Cover       string // the path of a picture, or empty

	book  *Book
	types map[*zip.File]string // as the manifest has them
	masks map[*zip.File][]byte // of obfuscated fonts; nil for a file that DRM locks
}

// A Chapter is one document in the reading order.
type Chapter struct {
	Path  string `json:"path"`
	Size  int64  `json:"size"`
	Fixed bool   `json:"fixed"` // it is one page of a fixed size
	// Aside says that next and previous pass over it.
	Aside bool `json:"aside"`
	// OpensSpread says that the next chapter is the page that faces it.
	OpensSpread bool `json:"opensSpread"`
	Picture     bool `json:"picture"` // it is a picture, and no document

	side string // left, right, center or empty
}

type manifestItem struct{ path, mediaType, fallback string }

// A packageDocument is what the file of that name says.
type packageDocument struct {
	items          map[string]manifestItem // by id
	spine          []spineItem
	meta           map[string]string
	identifiers    []string // the unique one first
	nav, ncx       string
	cover, forward string
}

type spineItem struct {
	id, properties string
	aside          bool
}

// Publication reads the package document and the table of contents.
func (b *Book) Publication() (*Publication, error) {
	doc, err := b.readPackage()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, ErrNoPages
	} else if err != nil {
		return nil, err
	}
	p := &Publication{book: b, Language: doc.meta["language"], types: map[*zip.File]string{}}
	p.RightToLeft = doc.forward == "rtl" || doc.forward != "ltr" && writtenRightToLeft.MatchString(p.Language)
	p.Cover = cmp.Or(doc.cover, doc.items[doc.meta["cover"]].path)
	for _, item := range doc.items {
		if f := b.find(item.path); f != nil {
			p.types[f] = item.mediaType
		}
	}
	p.masks = b.readEncryption(doc.identifiers)
	p.listChapters(doc)
	if len(p.Chapters) == 0 {
		return nil, ErrNoPages
	}
	if p.locked(b.find(p.Chapters[len(p.Chapters)/2].Path)) { // a cover is often left open
		return nil, ErrLocked
	}
	p.Contents = p.readContents(doc.nav)
	if len(p.Contents) == 0 {
		p.Contents = p.readContents(doc.items[doc.ncx].path)
	}
	return p, nil
}

var writtenRightToLeft = regexp.MustCompile(`(?i)^(ar|he|fa|ur|ps|yi|dv|ckb|sd|ug)\b`)

// locate returns the path and the fragment that href stands for in the file from.
func locate(from, href string) (name, fragment string) {
	href, fragment, _ = strings.Cut(strings.TrimSpace(href), "#")
	if plain, err := url.PathUnescape(href); err == nil {
		href = plain
	}
	switch {
	case href == "":
		return from, fragment
	case strings.HasPrefix(href, "/"):
		return path.Clean(href)[1:], fragment
	}
	return path.Join(path.Dir(from), href), fragment
}

func (b *Book) readPackage() (*packageDocument, error) {
	doc := &packageDocument{items: map[string]manifestItem{}, meta: map[string]string{}, identifiers: []string{""}}
	var text label
	var uniqueID, property string // property is what the text gives the value of
	note := func(property, value string) {
		if _, known := doc.meta[property]; !known && len(doc.meta) < maxListed {
			doc.meta[property] = value
		}
	}
	start := func(e *element) {
		text, property = nil, ""
		switch e.name {
		case "package":
			uniqueID = e.attr("unique-identifier")
		case "language", "identifier":
			property = e.name
			if e.name == "identifier" && e.attr("id") == uniqueID {
				property = "unique"
			}
		case "meta":
			note(e.attr("name"), e.attr("content"))
			if e.attr("refines") == "" {
				property = e.attr("property")
			}
		default:
			doc.list(b.root, e)
		}
	}
	end := func(*element) {
		switch value := text.take(); {
		case property == "unique":
			doc.identifiers[0] = value
		case property == "identifier" && len(doc.identifiers) < maxAttributes:
			doc.identifiers = append(doc.identifiers, value)
		default:
			note(property, value)
		}
		property = ""
	}
	if len(b.root) > maxLabel { // every path repeats its folder
		return nil, ErrTooLarge
	}
	return doc, b.describe(b.root, walker{start: start, end: end, text: text.add})
}

// list takes an element of the manifest or the spine.
func (doc *packageDocument) list(root string, e *element) {
	switch {
	case e.name == "spine":
		doc.ncx, doc.forward = cmp.Or(e.attr("toc"), doc.ncx), e.attr("page-progression-direction")
	case e.name == "itemref" && len(doc.spine) < maxListed:
		doc.spine = append(doc.spine, spineItem{id: e.attr("idref"), properties: e.attr("properties"), aside: e.attr("linear") == "no"})
	case e.name == "item" && len(doc.items) < maxListed:
		item := manifestItem{mediaType: strings.ToLower(e.attr("media-type")), fallback: e.attr("fallback")}
		item.path, _ = locate(root, e.attr("href"))
		doc.items[e.attr("id")] = item
		switch {
		case e.has("properties", "nav"):
			doc.nav = item.path
		case e.has("properties", "cover-image"):
			doc.cover = item.path
		case item.mediaType == "application/x-dtbncx+xml":
			doc.ncx = cmp.Or(doc.ncx, e.attr("id"))
		}
	}
}

// fixedForApple is how EPUB 2 books ask for a fixed layout.
var fixedForApple = regexp.MustCompile(`name=.fixed-layout.\s*>\s*true`)

func (p *Publication) listChapters(doc *packageDocument) {
	fixed := doc.meta["rendition:layout"] == "pre-paginated" || doc.meta["fixed-layout"] == "true" ||
		fixedForApple.Match(p.book.unpack("META-INF/com.apple.ibooks.display-options.xml", 64<<10))
	listed := map[*zip.File]bool{}
	for _, ref := range doc.spine {
		item := doc.items[ref.id]
		for tries := 0; tries < 8 && item.fallback != "" && p.MediaType(item.path) == Unknown; tries++ {
			item = doc.items[item.fallback]
		}
		f := p.book.find(item.path)
		if f == nil || listed[f] {
			continue
		}
		listed[f] = true
		mediaType := p.MediaType(item.path)
		c := Chapter{Path: item.path, Size: int64(min(f.UncompressedSize64, maxPage)), Aside: ref.aside}
		c.Picture = strings.HasPrefix(mediaType, "image/") && mediaType != SVG
		c.Fixed = fixed && !strings.Contains(ref.properties, "layout-reflowable") ||
			strings.Contains(ref.properties, "layout-pre-paginated") || c.Picture || mediaType == SVG
		if _, side, found := strings.Cut(ref.properties, "page-spread-"); found {
			c.side, _, _ = strings.Cut(side, " ")
		}
		if !c.Fixed || doc.meta["rendition:spread"] == "none" || strings.Contains(ref.properties, "spread-none") {
			c.side = "center"
		}
		p.Chapters = append(p.Chapters, c)
	}
	p.pairPages()
}

// pairPages finds the pages that face each other. Unless the book says otherwise, its first stands alone.
func (p *Publication) pairPages() {
	first, second := "left", "right"
	if p.RightToLeft {
		first, second = second, first
	}
	previous := first
	for i, c := range p.Chapters {
		side := cmp.Or(c.side, first)
		if c.side == "" && previous == first {
			side = second
		}
		if i > 0 && previous == first && side == second {
			p.Chapters[i-1].OpensSpread = true
		}
		previous = side
	}
}
