package kit

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
)

// Flowing is a widget whose height depends on its width.
type Flowing interface{ HeightFor(width float32) float32 }

// HeightFor returns the height that o needs at a width.
func HeightFor(o fyne.CanvasObject, width float32) float32 {
	switch o := o.(type) {
	case Flowing:
		return o.HeightFor(width)
	case *fyne.Container:
		if r, ok := o.Layout.(rules); ok {
			return r.height(shown(o.Objects), width)
		}
	}
	return o.MinSize().Height
}

// rules are a layout of the objects that take room.
type rules struct {
	min     func(objects []fyne.CanvasObject) fyne.Size
	height  func(objects []fyne.CanvasObject, width float32) float32
	arrange func(objects []fyne.CanvasObject, size fyne.Size)
}

func (r rules) MinSize(objects []fyne.CanvasObject) fyne.Size { return r.min(shown(objects)) }

func (r rules) Layout(objects []fyne.CanvasObject, size fyne.Size) { r.arrange(shown(objects), size) }

func shown(objects []fyne.CanvasObject) []fyne.CanvasObject {
	return slices.DeleteFunc(slices.Clone(objects), func(o fyne.CanvasObject) bool {
		t, isText := o.(*Text)
		return !o.Visible() || isText && t.value == ""
	})
}

type growing struct{ fyne.CanvasObject }

// Grow marks the one child of a Row or Column that takes the room which the others leave.
func Grow(o fyne.CanvasObject) fyne.CanvasObject { return growing{o} }

func findGrowing(objects []fyne.CanvasObject) (grow fyne.CanvasObject) {
	for i, o := range objects {
		if g, ok := o.(growing); ok {
			grow, objects[i] = g.CanvasObject, g.CanvasObject
		}
	}
	return grow
}

func gaps(gap float32, objects []fyne.CanvasObject) float32 {
	return gap * float32(max(len(objects)-1, 0))
}

// Column stacks its children, each at its full width.
func Column(gap float32, children ...fyne.CanvasObject) *fyne.Container {
	grow := findGrowing(children)
	height := func(objects []fyne.CanvasObject, width float32) float32 {
		total := gaps(gap, objects)
		for _, o := range objects {
			if o != grow {
				total += HeightFor(o, width)
			}
		}
		return total
	}
	return container.New(rules{
		min: func(objects []fyne.CanvasObject) fyne.Size {
			size := fyne.NewSize(0, gaps(gap, objects))
			for _, o := range objects {
				least := o.MinSize()
				size = fyne.NewSize(max(size.Width, least.Width), size.Height+least.Height)
			}
			return size
		},
		height: height,
		arrange: func(objects []fyne.CanvasObject, size fyne.Size) {
			var y float32
			for _, o := range objects {
				var h float32
				if o == grow {
					h = max(0, size.Height-height(objects, size.Width))
				} else {
					h = HeightFor(o, size.Width)
				}
				Place(o, 0, y, size.Width, h)
				y += h + gap
			}
		},
	}, children...)
}

// Row sets its children side by side, each at its own width and centred in height.
func Row(gap float32, children ...fyne.CanvasObject) *fyne.Container {
	grow := findGrowing(children)
	return row(gap, children, func(objects []fyne.CanvasObject, o fyne.CanvasObject, width float32) float32 {
		if o != grow {
			return o.MinSize().Width
		}
		width -= gaps(gap, objects)
		for _, other := range objects {
			if other != grow {
				width -= other.MinSize().Width
			}
		}
		return max(0, width)
	})
}

// Even is a Row whose children have equal widths.
func Even(gap float32, children ...fyne.CanvasObject) *fyne.Container {
	return row(gap, children, func(objects []fyne.CanvasObject, _ fyne.CanvasObject, width float32) float32 {
		return (width - gaps(gap, objects)) / float32(len(objects))
	})
}

func row(gap float32, children []fyne.CanvasObject, widthOf func(all []fyne.CanvasObject, o fyne.CanvasObject, width float32) float32) *fyne.Container {
	return container.New(rules{
		min: func(objects []fyne.CanvasObject) fyne.Size {
			size := fyne.NewSize(gaps(gap, objects), 0)
			for _, o := range objects {
				least := o.MinSize()
				size = fyne.NewSize(size.Width+least.Width, max(size.Height, least.Height))
			}
			return size
		},
		height: func(objects []fyne.CanvasObject, width float32) (height float32) {
			for _, o := range objects {
				height = max(height, HeightFor(o, widthOf(objects, o, width)))
			}
			return height
		},
		arrange: func(objects []fyne.CanvasObject, size fyne.Size) {
			var x float32
			for _, o := range objects {
				w := widthOf(objects, o, size.Width)
				h := HeightFor(o, w)
				Place(o, x, (size.Height-h)/2, w, h)
				x += w + gap
			}
		},
	}, children...)
}

// Custom returns a container that arrange lays out, and that asks for the size least.
func Custom(least func() fyne.Size, arrange func(fyne.Size), children ...fyne.CanvasObject) *fyne.Container {
	return container.New(rules{
		min:     func([]fyne.CanvasObject) fyne.Size { return least() },
		height:  func([]fyne.CanvasObject, float32) float32 { return least().Height },
		arrange: func(_ []fyne.CanvasObject, size fyne.Size) { arrange(size) },
	}, children...)
}

// Fixed gives o one size, in the middle of whatever room there is.
func Fixed(width, height float32, o fyne.CanvasObject) *fyne.Container {
	return Custom(sized(width, height), func(size fyne.Size) {
		Place(o, (size.Width-width)/2, (size.Height-height)/2, width, height)
	}, o)
}

// Middle gives o its own size, in the middle of whatever room there is.
func Middle(o fyne.CanvasObject) *fyne.Container { return container.NewCenter(o) }

// Gap is empty room.
func Gap(height float32) *fyne.Container { return Custom(sized(0, height), func(fyne.Size) {}) }
