package app

import (
	"context"
	"slices"

	"fyne.io/fyne/v2"

	"passalong/app/internal/kit"
)

// A sheet is a dialog. It shows its own progress and failure, so that what the user typed is never lost.
type sheet struct {
	*session
	ctx    context.Context // ends when the sheet is closed
	cancel context.CancelFunc

	overlay  fyne.CanvasObject
	beneath  fyne.Focusable // had the keyboard before
	typedKey func(*fyne.KeyEvent)
	body     *fyne.Container
	problem  *kit.Text
	meter    *kit.Meter
	dismiss  *kit.Button
	primary  *kit.Button
	label    string // of primary, when it is not busy
}

// showOverlay puts overlay over the window. Escape closes it, and other keys go to onKey.
func (s *session) showOverlay(overlay fyne.CanvasObject, onKey func(*fyne.KeyEvent)) *sheet {
	d := &sheet{session: s, overlay: overlay}
	d.ctx, d.cancel = context.WithCancel(s.ctx)
	d.typedKey = func(key *fyne.KeyEvent) {
		if kit.IsBack(key) {
			d.close()
		} else {
			onKey(key)
		}
	}
	s.toast.hide()
	canvas := s.window.Canvas()
	corner, size := canvas.InteractiveArea()
	d.beneath = canvas.Focused()
	canvas.Unfocus()
	canvas.Overlays().Add(overlay)
	kit.Place(overlay, corner.X, corner.Y, size.Width, size.Height)
	s.sheets = append(s.sheets, d)
	return d
}

// sheet shows a dialog whose only button closes it, until offer adds another.
func (s *session) sheet(title string, body ...fyne.CanvasObject) *sheet {
	content, footer := kit.Column(12, kit.Heading.Max(4).Text(title)), kit.Column(12)
	modal := kit.NewModal(content, footer)
	d := s.showOverlay(modal, modal.Page.TypedKey)
	d.body, d.problem, d.meter = kit.Column(12, body...), kit.Body.In(kit.Danger).Max(8).Text(""), kit.NewMeter()
	d.dismiss, d.primary = kit.Secondary.Button(tr("Close"), d.close), kit.Primary.Button("", nil)
	d.meter.Hide()
	d.primary.Hide()
	content.Add(d.body)
	footer.Objects = []fyne.CanvasObject{d.meter, d.problem, kit.Row(10, kit.Grow(kit.Gap(0)), d.dismiss, d.primary)}
	modal.OnOutside = func() {
		if !d.primary.Visible() { // so nothing has been typed or begun
			d.close()
		}
	}
	d.refresh()
	kit.Focus(s.window.Canvas(), d.dismiss)
	return d
}

// offer sets the sheet's main action. Enter in the last of entries takes it too, and the first gets the keyboard.
func (d *sheet) offer(label string, act func(), entries ...*kit.Entry) {
	d.label, d.primary.OnTap = label, act
	d.dismiss.SetLabel(tr("Cancel"))
	d.primary.Show()
	d.idle()
	canvas := d.window.Canvas()
	kit.Focus(canvas, d.primary)
	if len(entries) > 0 {
		canvas.Focus(entries[0])
	}
	for i, entry := range entries {
		entry.OnSubmitted = func(string) { d.primary.Tapped(nil) }
		if i < len(entries)-1 {
			entry.OnSubmitted = func(string) { canvas.Focus(entries[i+1]) }
		}
	}
}

func (d *sheet) refresh() { d.overlay.Refresh() }

func (d *sheet) busy(label string) {
	d.problem.Set("")
	d.primary.SetLabel(label)
	d.primary.SetEnabled(false)
	d.refresh()
}

func (d *sheet) idle() {
	d.meter.Hide()
	d.primary.SetLabel(d.label)
	d.primary.SetEnabled(true)
	d.refresh()
}

// refuse says why the sheet's action did not happen: in the sheet, or in a toast if that has been closed.
func (d *sheet) refuse(why string) {
	if d.ctx.Err() != nil {
		d.toast.say(why)
		return
	}
	d.problem.Set(why)
	d.dismiss.SetLabel(tr("Cancel"))
	d.idle()
}

func (d *sheet) close() {
	i := slices.Index(d.sheets, d)
	if i < 0 {
		return
	}
	for _, above := range d.sheets[i:] {
		above.cancel()
	}
	d.sheets = d.sheets[:i]
	d.window.Canvas().Overlays().Remove(d.overlay)
	if d.beneath != nil {
		kit.Focus(d.window.Canvas(), d.beneath)
	}
}

// submit runs a sheet's action, and on success closes the sheet and calls done.
// Closing the sheet meanwhile only hides it: an order, say, cannot be taken back.
func submit[T any](d *sheet, busy string, work func(context.Context) (T, error), done func(T)) {
	d.dismiss.SetLabel(tr("Hide"))
	d.busy(busy)
	background(d.session.ctx, d.ui, work, func(result T, err error) {
		if err != nil {
			d.refuse(explain(err))
			return
		}
		d.close()
		done(result)
	})
}

// A choice is one line of a menu.
type choice struct {
	icon       fyne.Resource
	name, note string
	act        func()
}

// menu shows choices, and closes when one is taken.
func (s *session) menu(title string, choices ...choice) *sheet {
	var d *sheet
	list := kit.Column(0)
	for _, c := range choices {
		list.Add(kit.NewTile(kit.Clear, 8, 8, kit.Row(12, kit.NewIcon(c.icon, kit.Accent, 22), kit.Grow(kit.Labelled(c.name, kit.Note.Text(c.note)))), func() {
			d.close()
			c.act()
		}))
	}
	d = s.sheet(title, list)
	kit.Focus(s.window.Canvas(), list.Objects[0].(fyne.Focusable))
	return d
}

// fact is a name on the left and its value on the right.
func fact(name, value string) fyne.CanvasObject {
	return kit.Row(12, kit.Grow(kit.Body.In(kit.Muted).Text(name)), kit.Strong.Text(value))
}
