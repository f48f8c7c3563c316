package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"fyne.io/fyne/v2/theme"

	"passalong/internal/device/node"
	"passalong/internal/device/player"
	"passalong/internal/system/durable"
	"passalong/internal/text/hint"
)

// viewable are the kinds of file that are handed to the system. Any other might be run as a program.
var viewable = strings.Fields(".epub .pdf .txt .cbz .djvu .mobi .odt .ods .odp .jpg .jpeg .png .gif .webp .bmp .tif .tiff .heic .avif")

// openedDir holds the copies that other apps are showing. Each start empties it.
func (s *session) openedDir() string { return filepath.Join(s.device.Dir(), "opened") }

// streams reports whether a purchase can be played, even while it downloads.
func (sh *shell) streams(o node.Owned) bool { return player.Plays(o.MediaType) && !sh.usePicker }

// ways returns the ways of opening a purchase, the best first.
func (sh *shell) ways(o node.Owned) (list []choice) {
	if sh.streams(o) {
		return []choice{
			{theme.MediaPlayIcon(), "Play", "In your media player, even while it downloads.", func() { sh.play(o) }},
			{theme.ContentCopyIcon(), "Copy its link", "For another player on this computer, until you quit.", func() { sh.copyLink(o) }},
		}
	}
	if o.State != node.Ready {
		return nil
	}
	elsewhere := "Open"
	if o.MediaType == epubMediaType {
		list, elsewhere = []choice{{theme.VisibilityIcon(), "Read", "Its text, here in Passalong.", func() { sh.read(o) }}}, "Open in another app"
	}
	if !sh.usePicker && slices.Contains(viewable, strings.ToLower(filepath.Ext(o.FileName))) {
		list = append(list, choice{theme.FolderOpenIcon(), elsewhere, "With your usual app for this kind of file.", func() { sh.view(o) }})
	}
	return list
}

func (sh *shell) copyLink(o node.Owned) {
	background(sh.ctx, sh.ui, func(context.Context) (*url.URL, error) { return sh.player.URL(o) }, func(link *url.URL, err error) {
		if err != nil {
			sh.toast.fail(err)
			return
		}
		sh.driver.Clipboard().SetContent(link.String())
		sh.toast.say("The link is copied. Keep it to yourself.")
	})
}

func (sh *shell) play(o node.Owned) {
	sh.handOver(o, func(ctx context.Context) (*url.URL, error) {
		link, err := sh.player.URL(o)
		if err != nil || !opensPlaylists(ctx) {
			return link, err // a browser takes it, and plays most formats
		}
		return sh.stage(o, "play.m3u", func(w io.Writer) error {
			_, err := fmt.Fprintln(w, link)
			return err
		})
	})
}

// opensPlaylists reports whether a playlist leads to a media player, where a URL would lead to a browser.
func opensPlaylists(ctx context.Context) bool {
	if runtime.GOOS == "windows" || runtime.GOOS == "darwin" {
		return runtime.GOOS == "windows" // macOS gives playlists to an app that shows no video
	}
	handler, err := exec.CommandContext(ctx, "xdg-mime", "query", "default", "audio/x-mpegurl").Output()
	return err == nil && strings.TrimSpace(string(handler)) != ""
}

func (sh *shell) view(o node.Owned) {
	sh.handOver(o, func(ctx context.Context) (*url.URL, error) {
		item, err := sh.device.Read(ctx, o.ID)
		if err != nil {
			return nil, err
		}
		defer func() { _ = item.Close() }() // it was only read
		return sh.stage(o, o.FileName, func(w io.Writer) error {
			_, err := io.Copy(w, item)
			return err
		})
	})
}

// stage writes a private file for another app to open. It runs in the background.
func (sh *shell) stage(o node.Owned, name string, fill func(io.Writer) error) (*url.URL, error) {
	path := filepath.Join(sh.openedDir(), string(o.ID), name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	return &url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}, durable.Write(path, 0o600, fill)
}

// handOver gives the system what prepare makes in the background.
func (sh *shell) handOver(o node.Owned, prepare func(context.Context) (*url.URL, error)) {
	sh.toast.say(fmt.Sprintf("Opening “%s”…", o.Title))
	sh.attempt(sh.ctx, func(ctx context.Context) error {
		link, err := prepare(ctx)
		if err != nil {
			return err
		}
		if err := sh.openURL(link); err != nil {
			return hint.With(errors.New("this system has no app to open it with"), "save it as a file instead")
		}
		return nil
	})
}
