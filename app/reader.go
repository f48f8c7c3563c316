package app

import (
	"context"
	"fmt"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/provider/describe"
	"passalong/internal/text/plain"
)

// pageBytes is about how much text the reader lays out at once.
const pageBytes = 5000

// paginate deals paragraphs to pages, and splits one that is longer than a page.
func paginate(text []describe.Paragraph) (pages [][]describe.Paragraph) {
	filled := pageBytes
	for _, p := range text {
		for rest := p.Text; rest != ""; rest = rest[len(p.Text):] {
			if filled >= pageBytes || p.Heading && filled > pageBytes/2 {
				pages, filled = append(pages, nil), 0
			}
			p.Text = plain.Cut(rest, 2*pageBytes)
			pages[len(pages)-1] = append(pages[len(pages)-1], p)
			filled += len(p.Text) + 40 // a short paragraph still takes a line
		}
	}
	return pages
}

// read shows the text of a book, so that a purchase can be read where no other app for it is installed.
func (sh *shell) read(o node.Owned) {
	var d *sheet
	var pages [][]describe.Paragraph
	var at int
	bookmark := "page." + string(o.ID)
	text, place := kit.Column(14), kit.Note.Centred().Text("")
	page := kit.NewPage(660, kit.Top, kit.Pad(22, 16, text))
	pane := kit.NewPane(page, "Opening the book…")
	turn := func(by int) {
		n := at + by
		if len(pages) == 0 || by != 0 && (n < 0 || n >= len(pages)) {
			return
		}
		at, text.Objects = max(0, min(n, len(pages)-1)), nil
		for _, p := range pages[at] {
			style := kit.Body.At(17)
			if p.Heading {
				style = kit.Title
			}
			text.Objects = append(text.Objects, style.Text(p.Text))
		}
		place.Set(fmt.Sprintf("%d of %d", at+1, len(pages)))
		pane.Ready()
		if page.ScrollToTop(); by != 0 {
			sh.inTurn(func(context.Context) error { sh.driver.Preferences().SetInt(bookmark, n); return nil })
		}
	}
	turner := kit.Pad(8, 4, kit.Row(8, kit.Quiet.Button("Previous", func() { turn(-1) }), kit.Grow(place), kit.Quiet.Button("Next", func() { turn(1) })))
	turner.Hide()
	reader := kit.NewPanel(kit.Background, 0, 0, kit.Column(0,
		kit.Pad(8, 6, kit.Row(4, kit.IconButton(theme.NavigateBackIcon(), func() { d.close() }), kit.Grow(kit.Strong.In(kit.Muted).Max(1).Text(o.Title)))),
		kit.Grow(pane.Container), turner))
	reader.Radius = 0
	d = sh.cover(reader, func(key *fyne.KeyEvent) {
		if by := (map[fyne.KeyName]int{fyne.KeyLeft: -1, fyne.KeyRight: 1})[key.Name]; by != 0 {
			turn(by)
		} else {
			page.TypedKey(key)
		}
	})
	background(sh.ctx, sh.ui, func(context.Context) ([]describe.Paragraph, error) {
		book, err := sh.device.Read(d.ctx, o.ID)
		if err != nil {
			return nil, err
		}
		defer func() { _ = book.Close() }() // it was only read
		return describe.Prose(book, book.Size())
	}, func(prose []describe.Paragraph, err error) {
		if err != nil {
			pane.Notice(kit.Notice(theme.WarningIcon(), kit.Caution, "This book cannot be shown here", explain(err),
				kit.Primary.Button("Save as a file", func() { d.close(); sh.saveItem(o) })))
			return
		}
		pages, at = paginate(prose), sh.driver.Preferences().Int(bookmark)
		kit.ShowIf(turner, len(pages) > 1)
		turn(0)
		reader.Refresh()
	})
}
