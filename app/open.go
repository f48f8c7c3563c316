package app

import (
	"context"
	"errors"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"fyne.io/fyne/v2/theme"

	"passalong/internal/device/node"
	"passalong/internal/device/reader"
	"passalong/internal/system/durable"
	"passalong/internal/system/platform"
)

// viewable are the kinds of file that are handed to the system, with their
// media types. Any other might be run as a program.
var viewable = map[string]string{
	".epub": epubMediaType,
	".pdf":  "application/pdf",
	".txt":  "text/plain",
	".cbz":  "application/vnd.comicbook+zip",
	".djvu": "image/vnd.djvu",
	".mobi": "application/x-mobipocket-ebook",
	".odt":  "application/vnd.oasis.opendocument.text",
	".ods":  "application/vnd.oasis.opendocument.spreadsheet",
	".odp":  "application/vnd.oasis.opendocument.presentation",
	".jpg":  "image/jpeg",
	".jpeg": "image/jpeg",
	".png":  "image/png",
	".gif":  "image/gif",
	".webp": "image/webp",
	".bmp":  "image/bmp",
	".tif":  "image/tiff",
	".tiff": "image/tiff",
	".heic": "image/heic",
	".avif": "image/avif",
}

// viewerType returns the media type under which a purchase is handed to another
// app, or "" if it is not. Only for video and audio is the provider's word taken.
func viewerType(o node.Owned) string {
	if reader.Plays(o.MediaType) {
		return o.MediaType
	}
	return viewable[strings.ToLower(filepath.Ext(o.FileName))]
}

// openedDir holds the copies that other apps are showing. Each start empties it.
func (s *session) openedDir() (string, error) {
	if s.phone != nil {
		return s.phone.ViewFolder()
	}
	return filepath.Join(s.device.Dir(), "opened"), nil
}

// streams reports whether a purchase can be played, even while it downloads.
func (sh *shell) streams(o node.Owned) bool { return reader.Plays(o.MediaType) }

// openChoices returns the ways of opening a purchase, the best first. Those that unseal nothing to disk come first.
func (sh *shell) openChoices(o node.Owned) (list []choice) {
	inBrowser := func() { sh.openInBrowser(o) }
	whole := o.State == node.Ready
	switch {
	case sh.streams(o) && sh.phone == nil:
		return []choice{
			{theme.MediaPlayIcon(), tr("Play"), tr("In your media player, even while it downloads."), func() { sh.play(o) }},
			{theme.ContentCopyIcon(), tr("Copy its link"), tr("For another player on this computer, until you quit."), func() { sh.copyLink(o) }},
		}
	case sh.streams(o):
		list = []choice{{theme.MediaPlayIcon(), tr("Play"), tr("In your browser, even while it downloads."), inBrowser}}
	case o.MediaType == epubMediaType:
		list = []choice{{theme.VisibilityIcon(), tr("Read"), tr("In your browser, with no network."), inBrowser}}
	case sh.phone != nil && o.MediaType == viewable[".pdf"]: // many phones' browsers would only leave a copy in Downloads
	case whole && reader.Shows(o.MediaType):
		list = []choice{{theme.VisibilityIcon(), tr("Open"), tr("In your browser, with no network."), inBrowser}}
	}
	if !whole || viewerType(o) == "" {
		return list
	}
	name := tr("Open")
	if list != nil {
		name = tr("Open in another app")
	}
	return append(list, choice{theme.FolderOpenIcon(), name, tr("With your usual app for this kind of file."), func() { sh.openInApp(o) }})
}

func (sh *shell) copyLink(o node.Owned) {
	background(sh.ctx, sh.ui, func(context.Context) (*url.URL, error) { return sh.reader.PlayerURL(sh.device, o) }, func(link *url.URL, err error) {
		if err != nil {
			sh.toast.fail(err)
			return
		}
		sh.driver.Clipboard().SetContent(link.String())
		sh.toast.say(tr("The link is copied. Keep it to yourself."))
	})
}

func (sh *shell) play(o node.Owned) {
	sh.openElsewhere(o, func(ctx context.Context) error {
		if !opensPlaylists(ctx) {
			return sh.browse(ctx, o.ID)
		}
		link, err := sh.reader.PlayerURL(sh.device, o)
		if err != nil {
			return err
		}
		playlist, err := sh.stage(o, "play.m3u", strings.NewReader(link.String()+"\n"))
		if err != nil {
			return err
		}
		return sh.openOnComputer(fileURL(playlist))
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

func (sh *shell) openInApp(o node.Owned) {
	sh.openElsewhere(o, func(ctx context.Context) error {
		item, err := sh.device.Read(ctx, o.ID)
		if err != nil {
			return err
		}
		defer func() { _ = item.Close() }() // it was only read
		path, err := sh.stage(o, o.FileName, item)
		if err != nil {
			return err
		}
		if sh.phone == nil {
			return sh.openOnComputer(fileURL(path))
		}
		opened, err := sh.phone.View(path, viewerType(o))
		if err == nil && !opened {
			_ = os.Remove(path) // else the next copy replaces it
			return errNoOpener
		}
		return err
	})
}

// stage writes a private file for another app to open. It runs in the background.
func (sh *shell) stage(o node.Owned, name string, contents io.Reader) (path string, _ error) {
	dir, err := sh.openedDir()
	if err != nil {
		return "", err
	}
	if sh.phone != nil {
		// A phone is short of room, and may run for weeks. An app that has an older copy open can still read it.
		_ = os.RemoveAll(dir)
	}
	path = filepath.Join(dir, string(o.ID), name)
	err = os.MkdirAll(filepath.Dir(path), 0o700)
	if err == nil {
		err = durable.Write(path, 0o600, func(w io.Writer) error {
			_, err := io.Copy(w, contents)
			return err
		})
	}
	if platform.IsDiskFull(err) {
		return "", errStorageFull
	}
	return path, err
}

func fileURL(path string) *url.URL {
	return &url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
}

func (u *ui) openOnComputer(link *url.URL) error {
	if u.openURL(link) != nil {
		return errNoOpener
	}
	return nil
}

// openElsewhere runs open in the background, one at a time, and offers to save what no app opens.
func (sh *shell) openElsewhere(o node.Owned, open func(context.Context) error) {
	sh.toast.say(tr("Opening “{title}”…", "title", o.Title))
	background(sh.ctx, sh.ui, func(ctx context.Context) (nothing, error) {
		sh.opening.Lock()
		defer sh.opening.Unlock()
		return nothing{}, open(ctx)
	}, func(_ nothing, err error) {
		if errors.Is(err, errNoOpener) {
			sh.saveItem(o, explain(err))
		} else if err != nil {
			sh.toast.fail(err)
		}
	})
}
