package publishing

import (
	"path/filepath"

	"passalong/internal/protocol/ids"
)

// uploadsRoot is where the books say that uploaded files came from. No such folder exists.
var uploadsRoot = string(filepath.Separator) + "(uploaded)"

// An Upload is a publication of copies that are deleted afterwards. They are known by the
// names that they had on the operator's computer, and none of them ever counts as missing.
// The publication's price is for new items only.
type Upload struct {
	// Choices are by a file's path in the upload, with slashes.
	Choices map[string]Choice
}

// A Choice says what a file is. The zero value leaves that to the evidence.
type Choice struct {
	// Replace is the item that it is a new version of.
	Replace ids.ItemID `json:"replace,omitempty"`
	// New says that it is no version of anything.
	New      bool `json:"new,omitempty"`
	LeaveOut bool `json:"leave_out,omitempty"`
}

func (k *knownItem) uploaded() bool { return k.place().within(placeOf(uploadsRoot)) }

// matchChosen makes s the item that the operator chose, unless another file is that item.
func (m *matcher) matchChosen(s *source) {
	if k := m.byID[s.choice.Replace]; k != nil && k.source == nil {
		m.claim(s, k)
	}
}
