package cli

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"time"

	"passalong/internal/text/plain"
)

// logger writes a line of plain text to standard error for each record of at least level.
func (e *env) logger(level slog.Level) *slog.Logger {
	return slog.New(lines{w: e.stderr, level: level})
}

type lines struct {
	w     io.Writer
	level slog.Level
	attrs []slog.Attr
}

func (l lines) Enabled(_ context.Context, level slog.Level) bool { return level >= l.level }

func (l lines) WithGroup(string) slog.Handler { return l }

func (l lines) WithAttrs(attrs []slog.Attr) slog.Handler {
	l.attrs = slices.Concat(l.attrs, attrs)
	return l
}

func (l lines) Handle(_ context.Context, r slog.Record) error {
	r = r.Clone()
	r.AddAttrs(l.attrs...)
	var details []string
	r.Attrs(func(a slog.Attr) bool {
		if a.Key == "error" || a.Key == "title" {
			details = append(details, a.Value.String())
		} else {
			details = append(details, a.Key+" "+a.Value.String())
		}
		return true
	})
	text := r.Message
	if len(details) > 0 {
		text += ": " + strings.Join(details, ", ")
	}
	if r.Level >= slog.LevelWarn {
		text = "warning: " + text
	}
	_, err := fmt.Fprintln(l.w, r.Time.Format(time.DateTime), plain.Line(text))
	return err
}
