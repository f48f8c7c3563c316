package app

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/draw"
	"image/jpeg"
	"slices"
	"time"

	"passalong/app/internal/kit"
	"passalong/internal/device/catalogdb"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
)

const (
	coversHeld    = 160 // about 45 MB
	coversAtOnce  = 3
	coverRetry    = 30 * time.Second
	maxCoverSide  = 1024
	epubMediaType = "application/epub+zip"
)

// covers loads pictures for the covers on show, the latest asked for first, and remembers some.
type covers struct {
	shell   *shell
	held    map[ids.ItemID]heldCover
	order   []ids.ItemID // of held, oldest first
	waiting []coverRequest
	loading map[ids.ItemID]bool
}

type heldCover struct {
	picture image.Image // nil if there is none
	expires time.Time   // zero unless a later try may bring one
}

type coverRequest struct {
	widget *kit.Cover
	item   ids.ItemID
}

func newCovers(sh *shell) *covers {
	return &covers{shell: sh, held: map[ids.ItemID]heldCover{}, loading: map[ids.ItemID]bool{}}
}

// fill makes widget show an item: at once by its type, and by its picture once that is loaded.
func (c *covers) fill(widget *kit.Cover, item ids.ItemID, mediaType, ext string, mayHavePicture bool) {
	c.waiting = slices.DeleteFunc(c.waiting, func(w coverRequest) bool { return w.widget == widget })
	held, known := c.held[item]
	_, icon := describeKind(catalog.KindOf(mediaType))
	widget.Set(held.picture, icon, formatOf(ext))
	if mayHavePicture && (!known || !held.expires.IsZero() && time.Now().After(held.expires)) {
		c.waiting = append(c.waiting, coverRequest{widget: widget, item: item})
		c.loadMore()
	}
}

func (c *covers) loadMore() {
	for _, request := range slices.Backward(c.waiting) {
		if len(c.loading) < coversAtOnce && !c.loading[request.item] {
			c.loading[request.item] = true
			background(c.shell.ctx, c.shell.ui, func(ctx context.Context) (image.Image, error) {
				data, err := c.shell.device.Cover(ctx, request.item)
				if err != nil {
					return nil, err
				}
				return decodeCover(data), nil
			}, func(picture image.Image, err error) { c.arrived(request.item, picture, err) })
		}
	}
}

func (c *covers) arrived(item ids.ItemID, picture image.Image, err error) {
	held := heldCover{picture: picture}
	if err != nil && !errors.Is(err, catalogdb.ErrNoCover) {
		held.expires = time.Now().Add(coverRetry)
	}
	if _, known := c.held[item]; !known {
		c.order = append(c.order, item)
	}
	c.held[item] = held
	if len(c.order) > coversHeld {
		delete(c.held, c.order[0])
		c.order = c.order[1:]
	}
	delete(c.loading, item)
	c.waiting = slices.DeleteFunc(c.waiting, func(w coverRequest) bool {
		if w.item == item && picture != nil {
			w.widget.SetPicture(picture)
		}
		return w.item == item
	})
	c.loadMore()
}

// decodeCover returns the middle of a picture, in the shape of a cover, or nil.
func decodeCover(data []byte) image.Image {
	if size, err := jpeg.DecodeConfig(bytes.NewReader(data)); err != nil || max(size.Width, size.Height) > maxCoverSide {
		return nil
	}
	whole, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		return nil
	}
	size := whole.Bounds().Size()
	part := image.Pt(max(1, min(size.X, int(float64(size.Y)/kit.CoverShape))), min(size.Y, int(float64(size.X)*kit.CoverShape)))
	cover := image.NewRGBA(image.Rectangle{Max: part})
	draw.Draw(cover, cover.Rect, whole, size.Sub(part).Div(2), draw.Src)
	return cover
}
