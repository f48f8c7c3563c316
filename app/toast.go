package app

import (
	"context"
	"errors"
	"slices"
	"time"

	"fyne.io/fyne/v2"

	"passalong/app/internal/kit"
)

// A toast is a short message that floats over the window for a while.
type toast struct {
	ui     *ui
	panel  *kit.Tile
	text   *kit.Text
	cancel context.CancelFunc
	queue  []string
}

func newToast(u *ui) *toast {
	t := &toast{ui: u, text: kit.Body.In(kit.Background).Max(6).Text(""), cancel: func() {}}
	t.panel = kit.NewTile(kit.Ink, 16, 12, t.text, t.next)
	t.panel.Hide()
	return t
}

func (t *toast) say(news string) {
	t.cancel()
	var ctx context.Context
	ctx, t.cancel = context.WithTimeout(t.ui.ctx, 3*time.Second+time.Duration(len(news))*40*time.Millisecond)
	t.text.Set(news)
	t.place(t.ui.root.Size())
	t.panel.Show()
	t.ui.tasks.Go(func() {
		<-ctx.Done()
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			t.ui.later(t.ui.ctx, func() {
				if t.text.Value() == news {
					t.next()
				}
			})
		}
	})
}

// mention is say for news that nobody asked for. It waits its turn, and so never wipes out an answer.
func (t *toast) mention(news string) {
	switch {
	case !t.panel.Visible():
		t.say(news)
	case t.text.Value() != news:
		t.queue = append(t.queue, news)
	}
}

// next ends a message, and shows any other that waits.
func (t *toast) next() {
	t.hide()
	t.queue = slices.DeleteFunc(t.queue, func(news string) bool { return news == t.text.Value() })
	if len(t.queue) > 0 {
		news := t.queue[0]
		t.queue = t.queue[1:]
		t.say(news)
	}
}

func (t *toast) fail(err error) { t.say(explain(err)) }

func (t *toast) hide() {
	t.cancel()
	t.panel.Hide()
}

func (t *toast) place(window fyne.Size) {
	width := min(window.Width-24, 520, t.panel.MinSize().Width)
	height := t.panel.HeightFor(width)
	var left, bottom float32 = 0, 24
	if t.ui.view.shell != nil && window.Width >= wideWindow {
		left = sideWidth
	} else if t.ui.view.shell != nil {
		bottom = barHeight + 12
	}
	kit.Place(t.panel, (left+window.Width-width)/2, window.Height-height-bottom, width, height)
}
