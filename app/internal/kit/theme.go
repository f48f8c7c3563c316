// Package kit holds the app's look: its theme, and widgets and layouts that
// know their height for any width, so that one screen fits a phone and a desktop.
//
// Like all of Fyne, it may be used only on the window's goroutine.
package kit

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
)

// A Colour is a role, which each variant of the theme fills differently.
type Colour = fyne.ThemeColorName

// The colours. Each of text has a contrast of at least 4.5 on the fills that it is used on.
const (
	Clear       Colour = ""
	Background         = theme.ColorNameBackground
	Ink                = theme.ColorNameForeground
	Accent             = theme.ColorNamePrimary
	OnAccent           = theme.ColorNameForegroundOnPrimary
	Danger             = theme.ColorNameError
	Caution            = theme.ColorNameWarning
	Rule               = theme.ColorNameSeparator
	Muted       Colour = "muted"
	Surface     Colour = "surface"
	Tint        Colour = "tint"
	WarmTint    Colour = "warmTint"
	scrimColour Colour = "scrim"
)

// palette has each colour as 0xRRGGBBAA, light then dark.
var palette = map[Colour][2]uint32{
	Background:  {0xf5f4efff, 0x121716ff},
	Surface:     {0xffffffff, 0x1e2625ff},
	Ink:         {0x1b2421ff, 0xe8eeecff},
	Muted:       {0x59655fff, 0x9fada9ff},
	Accent:      {0x0a7365ff, 0x55d3b7ff},
	OnAccent:    {0xffffffff, 0x06231eff},
	Tint:        {0xdaeee8ff, 0x183d36ff},
	WarmTint:    {0xfcebc8ff, 0x40321aff},
	Danger:      {0xb3261eff, 0xff9a90ff},
	Caution:     {0x8a5300ff, 0xf2be62ff},
	Rule:        {0xdfdfd7ff, 0x323d3bff},
	scrimColour: {0x10181670, 0x000000a8},

	theme.ColorNameHover:             {0x1b242114, 0xffffff14},
	theme.ColorNameFocus:             {0x0a736540, 0x55d3b740},
	theme.ColorNameSelection:         {0x0a736540, 0x55d3b740},
	theme.ColorNameInputBackground:   {0xffffffff, 0x1e2625ff},
	theme.ColorNameInputBorder:       {0xb5bbb6ff, 0x4d5a57ff},
	theme.ColorNamePlaceHolder:       {0x6b7671ff, 0x8e9c98ff},
	theme.ColorNameOverlayBackground: {0xffffffff, 0x1e2625ff},
	theme.ColorNameShadow:            {0x00000018, 0x00000040},
	theme.ColorNameScrollBar:         {0x1b242150, 0xffffff50},

	theme.ColorNameScrollBarBackground: {},
}

// Theme follows the system's choice of light or dark.
type Theme struct{}

// Color implements fyne.Theme.
func (Theme) Color(name Colour, variant fyne.ThemeVariant) color.Color {
	pair, ours := palette[name]
	if !ours {
		return theme.DefaultTheme().Color(name, variant)
	}
	c := pair[0]
	if variant == theme.VariantDark {
		c = pair[1]
	}
	return color.NRGBA{R: uint8(c >> 24), G: uint8(c >> 16), B: uint8(c >> 8), A: uint8(c)}
}

// Font implements fyne.Theme.
func (Theme) Font(style fyne.TextStyle) fyne.Resource { return theme.DefaultTheme().Font(style) }

// Icon implements fyne.Theme.
func (Theme) Icon(name fyne.ThemeIconName) fyne.Resource { return theme.DefaultTheme().Icon(name) }

// Size implements fyne.Theme.
func (Theme) Size(name fyne.ThemeSizeName) float32 {
	switch name {
	case theme.SizeNameInputRadius, theme.SizeNameSelectionRadius:
		return 10
	case theme.SizeNameInnerPadding:
		return 10
	}
	return theme.DefaultTheme().Size(name)
}

func resolve(c Colour) color.Color {
	if c == Clear {
		return color.Transparent
	}
	return theme.Color(c)
}

// renderer lets a widget draw itself with two functions.
type renderer struct {
	objects func() []fyne.CanvasObject
	min     func() fyne.Size
	layout  func(fyne.Size)
	refresh func()
}

func (r renderer) Objects() []fyne.CanvasObject { return r.objects() }
func (r renderer) MinSize() fyne.Size           { return r.min() }
func (r renderer) Layout(size fyne.Size)        { r.layout(size) }
func (r renderer) Refresh()                     { r.refresh() }
func (renderer) Destroy()                       {}

func these(objects ...fyne.CanvasObject) func() []fyne.CanvasObject {
	return func() []fyne.CanvasObject { return objects }
}

func sized(width, height float32) func() fyne.Size {
	return func() fyne.Size { return fyne.NewSize(width, height) }
}

// Place moves and resizes o.
func Place(o fyne.CanvasObject, x, y, width, height float32) {
	o.Move(fyne.NewPos(x, y))
	o.Resize(fyne.NewSize(width, height))
}

// ShowIf shows or hides o.
func ShowIf(o fyne.CanvasObject, shown bool) {
	if shown && !o.Visible() {
		o.Show()
	} else if !shown && o.Visible() {
		o.Hide()
	}
}
