package epub

import (
	"bytes"
	"cmp"
	"strings"

	"passalong/internal/text/plain"
)

// Books use MathML 3. Chromium has only MathML Core, which lacks mfenced and mathvariant, so both are spelt out.

// A fence is an mfenced element that is being written as a row.
type fence struct {
	close      string
	separators []rune
	children   int
}

func (w *pageWriter) startMath(e *element, inherited string) {
	out := written{source: e, space: nsMath, name: e.name, variant: cmp.Or(plain.Cut(e.attr("mathvariant"), 30), inherited)}
	if e.name != "mfenced" {
		w.push(out, safeAttributes(e))
		return
	}
	marks := map[string]string{"open": "(", "close": ")", "separators": ","}
	for _, a := range e.attrs {
		marks[a.name] = plain.Cut(a.value, 100)
	}
	out.name = "mrow"
	out.fence = &fence{close: marks["close"], separators: []rune(strings.Join(strings.Fields(marks["separators"]), ""))}
	w.push(out, safeAttributes(e))
	w.operator(marks["open"])
}

// separate comes before each child of parent.
func (w *pageWriter) separate(parent *written) {
	f := parent.fence
	if f == nil {
		return
	}
	if f.children > 0 && len(f.separators) > 0 {
		w.operator(string(f.separators[min(f.children, len(f.separators))-1]))
	}
	f.children++
}

func (w *pageWriter) operator(mark string) {
	if mark != "" {
		w.push(written{space: nsMath, name: "mo"}, nil)
		w.text([]byte(mark))
		w.pop()
	}
}

// An alphabet is one of Unicode's mathematical ones: its capital A, and the letters that were encoded elsewhere.
type alphabet struct {
	capitalA rune
	earlier  map[rune]rune
}

// alphabets are by the value of mathvariant.
var alphabets = map[string]alphabet{
	"script": {capitalA: '𝒜', earlier: map[rune]rune{
		'B': 'ℬ', 'E': 'ℰ', 'F': 'ℱ', 'H': 'ℋ', 'I': 'ℐ', 'L': 'ℒ', 'M': 'ℳ', 'R': 'ℛ', 'e': 'ℯ', 'g': 'ℊ', 'o': 'ℴ',
	}},
	"fraktur":       {capitalA: '𝔄', earlier: map[rune]rune{'C': 'ℭ', 'H': 'ℌ', 'I': 'ℑ', 'R': 'ℜ', 'Z': 'ℨ'}},
	"double-struck": {capitalA: '𝔸', earlier: map[rune]rune{'C': 'ℂ', 'H': 'ℍ', 'N': 'ℕ', 'P': 'ℙ', 'Q': 'ℚ', 'R': 'ℝ', 'Z': 'ℤ'}},
	"bold":          {capitalA: '𝐀'},
	"bold-italic":   {capitalA: '𝑨'},
	"bold-script":   {capitalA: '𝓐'},
	"bold-fraktur":  {capitalA: '𝕬'},
	"sans-serif":    {capitalA: '𝖠'},
	"monospace":     {capitalA: '𝙰'},
}

func inVariant(text []byte, variant string) []byte {
	a, found := alphabets[variant]
	if !found {
		return text
	}
	return bytes.Map(func(r rune) rune {
		switch {
		case 'A' <= r && r <= 'Z':
			return cmp.Or(a.earlier[r], a.capitalA+r-'A')
		case 'a' <= r && r <= 'z':
			return cmp.Or(a.earlier[r], a.capitalA+26+r-'a')
		}
		return r
	}, text)
}
