package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/widget"
)

// isEnter reports whether key is either of the Enter keys.
func isEnter(key *fyne.KeyEvent) bool { return key.Name == fyne.KeyReturn || key.Name == fyne.KeyEnter }

// focusedCanvas returns the canvas in which something has the focus, or nil.
func focusedCanvas() fyne.Canvas {
	for _, w := range fyne.CurrentApp().Driver().AllWindows() {
		if w.Canvas().Focused() != nil {
			return w.Canvas()
		}
	}
	return nil
}

// passKey gives the window a key that the focused widget has no use for. Fyne would drop it.
func passKey(key *fyne.KeyEvent) {
	if c := focusedCanvas(); c != nil && c.OnTypedKey() != nil {
		c.OnTypedKey()(key)
	}
}

// Focus gives o the keyboard, except on a phone, where that would raise the on-screen one.
func Focus(c fyne.Canvas, o fyne.Focusable) {
	if !fyne.CurrentDevice().IsMobile() {
		c.Focus(o)
	}
}

// An Entry is a line of input that leaves Escape, Back and the app's shortcuts to the window.
type Entry struct {
	widget.Entry
	// OnDown, if set, takes the down arrow.
	OnDown func()
}

// NewEntry returns an empty entry.
func NewEntry(placeholder string) *Entry {
	e := &Entry{}
	e.PlaceHolder, e.Wrapping = placeholder, fyne.TextWrap(fyne.TextTruncateClip)
	e.ExtendBaseWidget(e)
	return e
}

// NewPassword returns an entry that hides what is typed.
func NewPassword(placeholder string) *Entry {
	e := NewEntry(placeholder)
	e.Password = true
	return e
}

// TypedKey implements fyne.Focusable.
func (e *Entry) TypedKey(key *fyne.KeyEvent) {
	switch {
	case IsBack(key):
		passKey(key)
	case key.Name == fyne.KeyDown && e.OnDown != nil:
		e.OnDown()
	default:
		e.Entry.TypedKey(key)
	}
}

// IsBack reports whether key is Escape or a phone's Back.
func IsBack(key *fyne.KeyEvent) bool { return key.Name == fyne.KeyEscape || key.Name == "Back" }

// TypedShortcut implements fyne.Shortcutable.
func (e *Entry) TypedShortcut(s fyne.Shortcut) {
	e.Entry.TypedShortcut(s)
	if _, custom := s.(*desktop.CustomShortcut); custom {
		if window, ok := focusedCanvas().(fyne.Shortcutable); ok {
			window.TypedShortcut(s)
		}
	}
}

// FocusGained implements fyne.Focusable.
func (e *Entry) FocusGained() { e.Entry.FocusGained(); revealFocus() }

// A Grid is a GridWrap in which Enter selects, as Space does.
type Grid struct{ widget.GridWrap }

// NewGrid returns a grid whose functions are still to be set.
func NewGrid() *Grid {
	g := &Grid{}
	g.ExtendBaseWidget(g)
	return g
}

// TypedKey implements fyne.Focusable.
func (g *Grid) TypedKey(key *fyne.KeyEvent) {
	if by, paging := screenfuls[key.Name]; paging {
		g.ScrollToOffset(g.GetScrollOffset() + by*g.Size().Height)
	}
	g.GridWrap.TypedKey(enterAsSpace(key))
}

// screenfuls has how far each paging key scrolls.
var screenfuls = map[fyne.KeyName]float32{fyne.KeyPageUp: -0.9, fyne.KeyPageDown: 0.9}

// Rewind scrolls to the first item and puts the keyboard's cursor on it.
func (g *Grid) Rewind() {
	// Fyne has no call for the cursor, but the down arrow stops at the last item.
	length := g.Length
	g.Length = func() int { return 1 }
	g.GridWrap.TypedKey(&fyne.KeyEvent{Name: fyne.KeyDown})
	g.Length = length
}

// A List is a widget.List in which Enter selects, as Space does.
type List struct{ widget.List }

// NewList returns a list whose functions are still to be set.
func NewList() *List {
	l := &List{}
	l.ExtendBaseWidget(l)
	return l
}

// TypedKey implements fyne.Focusable.
func (l *List) TypedKey(key *fyne.KeyEvent) {
	if by, paging := screenfuls[key.Name]; paging {
		l.ScrollToOffset(l.GetScrollOffset() + by*l.Size().Height)
	}
	l.List.TypedKey(enterAsSpace(key))
}

func enterAsSpace(key *fyne.KeyEvent) *fyne.KeyEvent {
	if isEnter(key) {
		return &fyne.KeyEvent{Name: fyne.KeySpace}
	}
	if IsBack(key) {
		passKey(key)
	}
	return key
}

// revealFocus scrolls the focused widget into view, if it is on a Page.
func revealFocus() {
	c := focusedCanvas()
	if c == nil {
		return
	}
	root := c.Overlays().Top()
	if root == nil {
		root = c.Content()
	}
	if target, ok := c.Focused().(fyne.CanvasObject); ok {
		reveal(root, target)
	}
}

// reveal returns how far below the top of o its descendant target is.
func reveal(o, target fyne.CanvasObject) (y float32, found bool) {
	var children []fyne.CanvasObject
	switch o := o.(type) {
	case *fyne.Container:
		children = o.Objects
	case interface{ inner() fyne.CanvasObject }:
		children = []fyne.CanvasObject{o.inner()}
	}
	for _, child := range children {
		if y, found := reveal(child, target); found {
			if page, ok := o.(*Page); ok {
				page.scrollTo(y+child.Position().Y, target.Size().Height)
			}
			return y + child.Position().Y, true
		}
	}
	return 0, o == target
}
