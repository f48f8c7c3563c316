package search

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// plainLetters gives what people type for the letters that Unicode does not take apart.
var plainLetters = map[rune]string{
	'ł': "l", 'ø': "o", 'đ': "d", 'ð': "d", 'þ': "th", 'æ': "ae", 'œ': "oe", 'ı': "i", 'ħ': "h", 'ŧ': "t", 'ŋ': "n", 'ĸ': "q",
	'ɛ': "e", 'ə': "e", 'ǝ': "e", 'ɔ': "o", 'ɓ': "b", 'ɗ': "d", 'ɖ': "d", 'ƙ': "k", 'ƴ': "y", 'ɲ': "n", 'ƒ': "f", 'ʋ': "v",
	'ɣ': "g", 'ɨ': "i", 'ɩ': "i", 'ʉ': "u", 'ʊ': "u",
	'ʻ': "'", 'ʼ': "'", 'ʹ': "'", 'ʾ': "'", 'ʿ': "'", '`': "'",
	'ґ': "г",
	'ٱ': "ا", 'ى': "ي", 'ی': "ي", 'ے': "ي", 'ک': "ك", 'ة': "ه", 'ہ': "ه", 'ھ': "ه", 'ە': "ه", 'ـ': "",
	'ך': "כ", 'ם': "מ", 'ן': "נ", 'ף': "פ", 'ץ': "צ",
	'ँ': "ं", '़': "", '়': "", '਼': "",
}

// optionalMarks are accents and vowel marks that writers may leave out. The vowel signs of Indic scripts and Thai are letters.
var optionalMarks = &unicode.RangeTable{R16: []unicode.Range16{
	{Lo: 0x0300, Hi: 0x036f, Stride: 1}, // Latin, Greek and Cyrillic
	{Lo: 0x0483, Hi: 0x08ff, Stride: 1}, // Hebrew, Arabic and Syriac
	{Lo: 0x1ab0, Hi: 0x1aff, Stride: 1},
	{Lo: 0x1dc0, Hi: 0x1dff, Stride: 1},
	{Lo: 0xfe00, Hi: 0xfe2f, Stride: 1},
}}

// fold returns text in lower case and plain letters, with a space for every kind of gap.
func fold(text string) string {
	wide := strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
	if wide {
		text = strings.ToValidUTF8(text, "\ufffd") // norm passes over the letter after a broken byte
		text = norm.NFKD.String(cases.Fold().String(norm.NFKD.String(strings.ReplaceAll(text, "´", "'"))))
	}
	var folded strings.Builder
	for _, r := range text {
		plain, special := plainLetters[r]
		switch {
		case special:
			folded.WriteString(plain)
		case unicode.IsSpace(r), unicode.IsControl(r):
			folded.WriteByte(' ')
		case r < utf8.RuneSelf:
			folded.WriteRune(unicode.ToLower(r))
		case unicode.In(r, unicode.Cf, unicode.Variation_Selector), unicode.Is(unicode.Mn, r) && unicode.Is(optionalMarks, r):
		case r >= 'ァ' && r <= 'ヶ':
			folded.WriteRune(r - 'ァ' + 'ぁ')
		case unicode.IsDigit(r):
			folded.WriteRune(plainDigit(r))
		default:
			folded.WriteRune(r)
		}
	}
	if wide {
		return norm.NFC.String(folded.String())
	}
	return folded.String()
}

// plainDigit relies on Unicode giving each script ten digits in a row, from zero.
func plainDigit(r rune) rune {
	first := r
	for unicode.IsDigit(first - 1) {
		first--
	}
	return '0' + (r-first)%10
}

var twoLetters = strings.NewReplacer(
	"ä", "ae", "ö", "oe", "ü", "ue", "å", "aa", "ø", "oe", "đ", "dj", "ŋ", "ng",
	"Ä", "ae", "Ö", "oe", "Ü", "ue", "Å", "aa", "Ø", "oe", "Đ", "dj", "Ŋ", "ng")

// spellOut returns the other way to type some letters, as "Mueller" is of "Müller".
func spellOut(text string) string { return twoLetters.Replace(norm.NFC.String(text)) }
