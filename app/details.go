package app

import (
	"cmp"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/protocol/catalog"
	"passalong/internal/text/lang"
)

// describeKind returns what to call a kind, and its icon.
func describeKind(kind catalog.Kind) (string, fyne.Resource) {
	switch kind {
	case catalog.Book:
		return tr("Book"), kit.BookIcon
	case catalog.Document:
		return tr("Document"), theme.DocumentIcon()
	case catalog.Picture:
		return tr("Picture"), theme.MediaPhotoIcon()
	case catalog.Audio:
		return tr("Audio"), theme.MediaMusicIcon()
	case catalog.Video:
		return tr("Video"), theme.MediaVideoIcon()
	}
	return tr("File"), theme.FileIcon()
}

// formatOf names a format by its extension.
func formatOf(ext string) string { return strings.ToUpper(strings.TrimPrefix(ext, ".")) }

// dotted joins the parts that are not empty.
func dotted(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " · ")
}

// byline is the line under a title: what tells it from others of that title, or else its authors or its collection.
func byline(apart string, d catalog.Details) string {
	return cmp.Or(apart, strings.Join(d.Authors, ", "), d.Collection)
}

// about returns an item's authors, collection and language, and what else tells it apart.
func about(apart string, d catalog.Details) fyne.CanvasObject {
	authors := strings.Join(d.Authors, ", ")
	extra := slices.DeleteFunc(strings.Split(apart, " · "), func(part string) bool {
		return part == authors || part == d.Collection || part == d.Language
	})
	place := dotted(append([]string{strings.ReplaceAll(d.Collection, "/", " › "), lang.NameOf(d.Language)}, extra...)...)
	lines := kit.Column(2, kit.Strong.Max(3).Text(authors), kit.Note.Max(3).Text(place))
	kit.ShowIf(lines, authors+place != "")
	return lines
}

func description(d catalog.Details) fyne.CanvasObject {
	text := kit.Body.In(kit.Muted).Text(d.Description)
	kit.ShowIf(text, d.Description != "")
	return text
}

// showOwned offers what can be done with a purchase.
func (sh *shell) showOwned(o node.Owned) {
	d := sh.menu(o.Title, sh.choices(o)...)
	d.body.Objects = slices.Concat([]fyne.CanvasObject{about(o.Apart, o.Details)}, d.body.Objects, []fyne.CanvasObject{description(o.Details)})
	d.refresh()
}
