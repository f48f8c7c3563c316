package demo

import (
	"embed"
	"strings"
)

// texts has a file for each book, with a paragraph on each line.
//
//go:embed texts
var texts embed.FS

func text(name string) string {
	data, _ := texts.ReadFile("texts/" + name + ".txt") // it is embedded
	return strings.TrimSpace(string(data))
}

var guide = book{
	title: "How to Pass\nIt Along", ink: 0xffffff,
	cover: scene{seed: 11, zenith: 0x0b5d56, horizon: 0x7fd6b5, sun: 0xfff3c4, sunX: 0.68, sunY: 0.56, radius: 0.085,
		far: 0x3fae8f, near: 0x06332f, layers: 4, skyline: 0.66, swell: 0.04, waves: 0.9},
	text: text("guide"),
}

var lighthouse = book{
	title: "The Last\nLighthouse", ink: 0xfff1d0,
	cover: scene{seed: 12, zenith: 0x14213d, horizon: 0xe9814d, sun: 0xffe2a3, sunX: 0.5, sunY: 0.66, radius: 0.11, stars: 25,
		far: 0x35598a, near: 0x0a1428, layers: 7, skyline: 0.68, swell: 0.008, waves: 4},
	text: text("lighthouse"),
}

var nightSky = book{
	title: "A First Look\nat the Stars", ink: 0xffffff,
	cover: scene{seed: 13, zenith: 0x0a0a2a, horizon: 0x4a3f8f, sun: 0xf4f1de, sunX: 0.72, sunY: 0.5, radius: 0.05, stars: 160,
		far: 0x2c2a63, near: 0x07071a, layers: 3, skyline: 0.76, swell: 0.06, waves: 1.6, jagged: true},
	text: text("nightsky"),
}

var bread = book{
	title: "Flour, Water,\nPatience", ink: 0x5a2e0c,
	cover: scene{seed: 14, zenith: 0xfdf0d0, horizon: 0xf9d489, sun: 0xffffff, sunX: 0.3, sunY: 0.55, radius: 0.08,
		far: 0xe8b04f, near: 0x8a4512, layers: 5, skyline: 0.62, swell: 0.035, waves: 0.7},
	text: text("bread"),
}

var rain = book{
	title: "Where the\nRain Goes", ink: 0x12384d,
	cover: scene{seed: 15, zenith: 0xdcecf2, horizon: 0xa9cfdc, sun: 0xffffff, sunX: 0.66, sunY: 0.48, radius: 0.06,
		far: 0x74aeb4, near: 0x124a52, layers: 6, skyline: 0.56, swell: 0.05, waves: 1.4, jagged: true},
	text: text("rain"),
}

var zero = book{
	title: "In Praise\nof Zero", ink: 0xfff4e6,
	cover: scene{seed: 16, zenith: 0x9d1c2b, horizon: 0xf0613c, sun: 0xffe8c9, sunX: 0.5, sunY: 0.58, radius: 0.15,
		far: 0x7a1626, near: 0x2b0710, layers: 3, skyline: 0.78, swell: 0.012, waves: 0.5},
	text: text("zero"),
}
