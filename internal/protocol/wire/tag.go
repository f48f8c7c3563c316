package wire

import (
	"strings"

	"passalong/internal/protocol/ids"
)

// JoinItem returns an entry's item field, which may carry a tag: the provider's own
// name for the operation. The chain signs it, so it comes back after a restore.
func JoinItem(item ids.ItemID, tag string) ids.ItemID {
	if tag == "" {
		return item
	}
	return item + "#" + ids.ItemID(tag)
}

// SplitItem undoes JoinItem.
func SplitItem(field ids.ItemID) (item ids.ItemID, tag string) {
	id, tag, _ := strings.Cut(string(field), "#")
	return ids.ItemID(id), tag
}
