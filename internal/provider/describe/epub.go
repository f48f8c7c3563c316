package describe

import (
	"cmp"
	"errors"
	"html"
	"io"
	"path"
	"slices"
	"strings"

	"passalong/internal/text/epub"
	"passalong/internal/text/plain"
)

// maxImage bounds what is unpacked of a cover.
const maxImage = 16 << 20

// A packageDocument is an EPUB's package file, or Calibre's record of a book.
type packageDocument struct {
	Titles   []string `xml:"metadata>title"`
	Creators []struct {
		Name string `xml:",chardata"`
		ID   string `xml:"id,attr"`
		Role string `xml:"role,attr"`
	} `xml:"metadata>creator"`
	Languages    []string `xml:"metadata>language"`
	Descriptions []struct {
		Markup string `xml:",innerxml"`
	} `xml:"metadata>description"`
	Metas []struct {
		Name     string `xml:"name,attr"`
		Content  string `xml:"content,attr"`
		Refines  string `xml:"refines,attr"`
		Property string `xml:"property,attr"`
		Value    string `xml:",chardata"`
	} `xml:"metadata>meta"`
	Items []struct {
		ID         string `xml:"id,attr"`
		Href       string `xml:"href,attr"`
		Properties string `xml:"properties,attr"`
	} `xml:"manifest>item"`
}

func (doc packageDocument) tags() (t Tags) {
	t.Title, t.Language = cmp.Or(doc.Titles...), cmp.Or(doc.Languages...)
	if len(doc.Descriptions) > 0 {
		t.Description = textOfMarkup(doc.Descriptions[0].Markup)
	}
	roles := map[string]string{}
	for _, meta := range doc.Metas {
		if meta.Property == "role" {
			roles[meta.Refines] = strings.TrimSpace(meta.Value)
		}
		if meta.Name == "calibre:series" {
			t.Series = meta.Content
		}
	}
	var others []string // editors and translators stand in where there is no author
	for _, creator := range doc.Creators {
		if cmp.Or(creator.Role, roles["#"+creator.ID], "aut") == "aut" {
			t.Authors = append(t.Authors, creator.Name)
		} else {
			others = append(others, creator.Name)
		}
	}
	return t.or(Tags{Authors: others})
}

// textOfMarkup reads a description, whose HTML may be escaped, in a CDATA section, or written as XML.
func textOfMarkup(markup string) string {
	markup = plain.Cut(markup, 64<<10)
	if strings.Contains(markup, "<![CDATA[") {
		markup = strings.NewReplacer("<![CDATA[", "", "]]>", "").Replace(markup)
	} else if !strings.Contains(markup, "<") {
		markup = html.UnescapeString(markup)
	}
	var lines []string
	for _, paragraph := range epub.Paragraphs([]byte(markup)) {
		lines = append(lines, paragraph.Text)
	}
	return strings.Join(lines, "\n")
}

// readEPUB returns as much of a book's tags as it can find.
func readEPUB(r *io.SectionReader, withCover bool) (Tags, error) {
	book, err := epub.Open(r, r.Size())
	if err != nil {
		return Tags{}, err
	}
	var doc packageDocument
	book.Package(&doc)
	if len(doc.Titles) == 0 && len(doc.Items) == 0 {
		return Tags{}, errors.New("its package file is missing or damaged")
	}
	tags := doc.tags()
	if href := doc.coverHref(); withCover && href != "" {
		picture := book.File(href, maxImage)
		if picture == nil { // some tools put the picture beside the package file, and keep its old folder in the link
			picture = book.File(path.Base(href), maxImage)
		}
		tags.Cover = ThumbnailOf(picture)
	}
	return tags, nil
}

// coverHref follows EPUB 3's way of marking the cover, or else EPUB 2's.
func (doc packageDocument) coverHref() (href string) {
	var id string
	for _, meta := range doc.Metas {
		if meta.Name == "cover" {
			id = meta.Content
		}
	}
	for _, item := range doc.Items {
		if slices.Contains(strings.Fields(item.Properties), "cover-image") {
			return item.Href
		} else if id != "" && item.ID == id {
			href = item.Href
		}
	}
	return href
}
