package inspect

import (
	"cmp"
	"context"
	"encoding/xml"
	"os"
	"strings"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/model"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"

	"passalong/internal/provider/describe"
)

// readPDF reads the document's information, and its XMP record for what that lacks.
func readPDF(ctx context.Context, request describe.Request) (describe.Tags, error) {
	f, err := os.Open(request.Path)
	if err != nil {
		return describe.Tags{}, err
	}
	defer func() { _ = f.Close() }() // it is only read
	doc, err := pdfcpu.Read(ctx, f, model.NewStatelessConfiguration())
	if err != nil {
		return describe.Tags{}, err
	}
	// A part that is missing or damaged reads as empty.
	text := func(dict types.Dict, key string) string {
		value, _ := doc.DereferenceText(dict[key])
		return strings.TrimSpace(value)
	}
	var info types.Dict
	if doc.Info != nil {
		info, _ = doc.DereferenceDict(*doc.Info)
	}
	root, _ := doc.Catalog()
	xmp := readXMP(doc, root["Metadata"])
	tags := describe.Tags{
		Title:       cmp.Or(text(info, "Title"), cmp.Or(xmp.Titles...)),
		Description: cmp.Or(text(info, "Subject"), cmp.Or(xmp.Descriptions...)),
		Language:    cmp.Or(text(root, "Lang"), cmp.Or(xmp.Languages...)),
		Authors:     xmp.Creators,
	}
	if author := text(info, "Author"); author != "" {
		tags.Authors = []string{author}
	}
	return tags, nil
}

const maxXMP = 16 << 20

type xmpRecord struct {
	Titles       []string `xml:"RDF>Description>title>Alt>li"`
	Descriptions []string `xml:"RDF>Description>description>Alt>li"`
	Creators     []string `xml:"RDF>Description>creator>Seq>li"`
	Languages    []string `xml:"RDF>Description>language>Bag>li"`
}

func readXMP(doc *model.Context, object types.Object) (record xmpRecord) {
	stream, _, err := doc.DereferenceStreamDict(object)
	if err == nil && stream != nil && stream.DecodeWithLimit(maxXMP) == nil {
		_ = xml.Unmarshal(stream.Content, &record) // what came before a mistake is still good
	}
	return record
}

// drawPDF returns the first page, where pdftoppm is installed. The path is absolute, so it is taken for no flag or URL.
func drawPDF(ctx context.Context, request describe.Request) []byte {
	// With no picture there is no cover.
	picture, _ := run(ctx, nil, "pdftoppm", "-f", "1", "-l", "1", "-singlefile", "-scale-to", "640", "-jpeg", request.Path)
	return picture
}
