package network

import (
	"crypto/sha256"
	"strings"

	"passalong/internal/protocol/ids"
)

var (
	colours = strings.Fields(`Amber Azure Bronze Cedar Coral Crimson Ebony Emerald Golden Hazel Indigo Ivory Jade Lemon Lilac Maple
		Mint Ochre Olive Pearl Plum Rose Ruby Rust Saffron Sage Sandy Scarlet Silver Slate Teal Violet`)
	animals = strings.Fields(`Badger Bison Crane Dolphin Falcon Finch Fox Gecko Hare Heron Ibex Jay Kiwi Koala Lark Lemur
		Llama Lynx Marten Moose Newt Orca Otter Owl Panda Puffin Robin Seal Swift Tapir Wren Yak`)
)

// NameOf returns the name that a device has chosen, or else one made up from
// its id. That is easier to tell across a room, and gives away no host name.
func NameOf(id ids.Account, chosen string) string {
	if chosen != "" {
		return chosen
	}
	sum := sha256.Sum256([]byte(id))
	return colours[int(sum[0])%len(colours)] + " " + animals[int(sum[1])%len(animals)]
}
