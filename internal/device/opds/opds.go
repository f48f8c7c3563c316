// Package opds writes OPDS 1.2 catalogues, which e-readers browse.
package opds

import (
	"encoding/xml"
	"io"
	"time"
)

// The media types of the documents.
const (
	Acquisition = "application/atom+xml;profile=opds-catalog;kind=acquisition"
	OpenSearch  = "application/opensearchdescription+xml"
)

// The relations that OPDS adds to Atom's.
const (
	RelAcquisition = "http://opds-spec.org/acquisition"
	RelFacet       = "http://opds-spec.org/facet"
	RelImage       = "http://opds-spec.org/image"
	RelThumbnail   = "http://opds-spec.org/image/thumbnail"
)

// A Feed is one page of a catalogue.
type Feed struct {
	XMLName xml.Name  `xml:"http://www.w3.org/2005/Atom feed"`
	ID      string    `xml:"id"`
	Title   string    `xml:"title"`
	Updated time.Time `xml:"updated"`
	Author  Author    `xml:"author"`
	Links   []Link    `xml:"link"`
	Entries []Entry   `xml:"entry"`
}

// An Entry is a publication.
type Entry struct {
	ID         string     `xml:"id"`
	Title      string     `xml:"title"`
	Updated    time.Time  `xml:"updated"`
	Authors    []Author   `xml:"author"`
	Language   string     `xml:"dc:language,omitempty"`
	Categories []Category `xml:"category"`
	Summary    string     `xml:"summary,omitempty"`
	Content    string     `xml:"content,omitempty"`
	Links      []Link     `xml:"link"`
}

// An Author is a person or a body.
type Author struct {
	Name string `xml:"name"`
}

// A Category is a subject or a collection.
type Category struct {
	Term string `xml:"term,attr"`
}

// A Link leads to a feed, a file or a picture.
type Link struct {
	Rel    string `xml:"rel,attr"`
	Href   string `xml:"href,attr"`
	Type   string `xml:"type,attr"`
	Length int64  `xml:"length,attr,omitempty"`
	// These are of a facet.
	Title  string `xml:"title,attr,omitempty"`
	Group  string `xml:"opds:facetGroup,attr,omitempty"`
	Active bool   `xml:"opds:activeFacet,attr,omitempty"`
}

// Write writes the feed as a whole document.
func (f Feed) Write(w io.Writer) error {
	return write(w, struct {
		Feed
		// Many e-readers look for the usual prefix, and not for its namespace.
		DublinCore string `xml:"xmlns:dc,attr"`
		OPDS       string `xml:"xmlns:opds,attr"`
	}{Feed: f, DublinCore: "http://purl.org/dc/terms/", OPDS: "http://opds-spec.org/2010/catalog"})
}

// WriteSearch describes a search whose address is template, in which {searchTerms} stands for the words.
func WriteSearch(w io.Writer, description, template string) error {
	type address struct {
		Type     string `xml:"type,attr"`
		Template string `xml:"template,attr"`
	}
	return write(w, struct {
		XMLName       xml.Name `xml:"http://a9.com/-/spec/opensearch/1.1/ OpenSearchDescription"`
		ShortName     string
		Description   string
		InputEncoding string
		Address       address `xml:"Url"`
	}{ShortName: "Passalong", Description: description, InputEncoding: "UTF-8", Address: address{Type: Acquisition, Template: template}})
}

func write(w io.Writer, document any) error {
	if _, err := io.WriteString(w, xml.Header); err != nil {
		return err
	}
	encoder := xml.NewEncoder(w)
	encoder.Indent("", " ")
	return encoder.Encode(document)
}
