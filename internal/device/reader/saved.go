package reader

import (
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"runtime"

	"passalong/internal/device/node"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
	"passalong/internal/text/epub"
)

// What the reader remembers is in small JSON files, in the folder "reader" of a node.

// load gives the zero value for a file that is missing or damaged.
func load[T any](n *node.Node, name string) (value T) {
	data, _ := os.ReadFile(filepath.Join(n.Dir(), "reader", name))
	_ = json.Unmarshal(data, &value)
	return value
}

func save[T any](n *node.Node, name string, value T) error {
	path := filepath.Join(n.Dir(), "reader", name)
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return durable.WriteFile(path, data, 0o600)
}

// receive saves what a page has sent, if it is valid.
func receive[T interface{ valid() bool }](w http.ResponseWriter, r *http.Request, n *node.Node, name string) {
	var value T
	if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 8<<10)).Decode(&value); err != nil || !value.valid() {
		w.WriteHeader(http.StatusBadRequest)
	} else if err := save(n, name, value); err != nil {
		http.Error(w, err.Error(), http.StatusInsufficientStorage)
	} else {
		w.WriteHeader(http.StatusNoContent)
	}
}

type addresses struct {
	Port        uint16 `json:"port"`
	Secret      string `json:"secret"`
	EReaderPort uint16 `json:"ereader_port"`
}

func (s *Server) savedAddresses() addresses { return load[addresses](s.device, "addresses.json") }

// saveAddresses lets reading go on when the disk is full.
func (s *Server) saveAddresses(a addresses) {
	if err := save(s.device, "addresses.json", a); err != nil {
		s.opts.Log.Warn("the library will have another address after a restart", "error", err)
	}
}

// A look is how the user likes to read.
type look struct {
	Theme string `json:"theme"` // light, dark, or empty to follow the system
	Size  int    `json:"size"`  // of the text, in percent
}

func (l look) valid() bool {
	return (l.Theme == "" || l.Theme == "light" || l.Theme == "dark") && l.Size >= 50 && l.Size <= 400
}

func (s *Server) look() look {
	if l := load[look](s.device, "look.json"); l.valid() {
		return l
	}
	return look{Size: 100}
}

func (s *Server) saveLook(w http.ResponseWriter, r *http.Request) {
	receive[look](w, r, s.device, "look.json")
}

// A place is where reading stopped. It holds at any text size and in any window.
type place struct {
	Path string `json:"path"` // of the chapter
	// Offset counts the UTF-16 units, other than spaces, before the first in view. It is -1 if no text is.
	Offset int `json:"offset"`
	// Within is the share of the chapter that has been scrolled past, and Progress that of the item.
	Within   float64 `json:"within"`
	Progress float64 `json:"progress"`
}

func (p place) valid() bool {
	return p.Offset >= -1 && p.Within >= 0 && p.Within <= 1 && p.Progress >= 0 && p.Progress <= 1
}

func (it item) placeFile() string {
	return filepath.Join("places", url.QueryEscape(string(it.id))+".json")
}
func (it item) place() place { return load[place](it.node, it.placeFile()) }

func (s *Server) savePlace(w http.ResponseWriter, r *http.Request, it item) {
	receive[place](w, r, it.node, it.placeFile())
}

// placeIn falls back on the page that the first release saved, which knew only one provider.
func (s *Server) placeIn(book *epub.Publication, it item) place {
	if saved := it.place(); saved.Path != "" || it.node != s.device {
		return saved
	}
	textPage := textPageOnDisk
	if given := s.textPages.Load(); given != nil {
		textPage = *given
	}
	number := textPage(it.id)
	if number <= 0 {
		return place{}
	}
	chapter, offset := book.PlaceOfTextPage(number)
	return place{Path: book.Chapters[chapter].Path, Offset: offset}
}

// UsePreferences gives the window's preferences, in which the first release saved each book's page.
func (s *Server) UsePreferences(number func(key string) int) {
	textPage := func(id ids.ItemID) int { return number(textPageKey(id)) }
	s.textPages.Store(&textPage)
}

func textPageKey(id ids.ItemID) string { return "page." + string(id) }

// textPageOnDisk reads those preferences where Fyne keeps them on a computer, for a device that has no window.
func textPageOnDisk(id ids.ItemID) (number int) {
	dir, _ := os.UserConfigDir()
	if runtime.GOOS == "darwin" {
		dir = filepath.Join(filepath.Dir(dir), "Preferences")
	}
	var preferences map[string]json.RawMessage
	data, _ := os.ReadFile(filepath.Join(dir, "fyne", "app.passalong", "preferences.json")) // most have none
	_ = json.Unmarshal(data, &preferences)
	_ = json.Unmarshal(preferences[textPageKey(id)], &number)
	return number
}
