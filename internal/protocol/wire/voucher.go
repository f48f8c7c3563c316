package wire

import (
	"errors"
	"regexp"
	"strings"
	"unicode"
)

// A Voucher is a voucher's code in its one true spelling: twenty symbols of
// Crockford's base 32, which hold 100 random bits.
type Voucher string

const voucherAlphabet = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"

var voucherForm = regexp.MustCompile(`^[` + voucherAlphabet + `]{20}$`)

// VoucherOf makes a code of the first 20 of some bytes that nobody can guess.
func VoucherOf(random []byte) Voucher {
	code := make([]byte, 20)
	for i, b := range random[:len(code)] {
		code[i] = voucherAlphabet[b%32]
	}
	return Voucher(code)
}

// ParseVoucher reads a code in either case, with any dashes and spaces, and
// with O for 0 or I and L for 1. Its error does not repeat the code.
func ParseVoucher(s string) (Voucher, error) {
	code := strings.Map(func(r rune) rune {
		switch r = unicode.ToUpper(r); {
		case unicode.IsSpace(r), unicode.In(r, unicode.Pd, unicode.Cf):
			return -1
		case r == 'O':
			return '0'
		case r == 'I', r == 'L':
			return '1'
		}
		return r
	}, s)
	if !voucherForm.MatchString(code) {
		return "", errors.New("that is not a voucher code: one has 20 letters and digits, in four groups")
	}
	return Voucher(code), nil
}

// Grouped writes the code for people to type.
func (v Voucher) Grouped() string {
	return string(v[:5] + "-" + v[5:10] + "-" + v[10:15] + "-" + v[15:])
}

// Hash is what the provider keeps of the code.
func (v Voucher) Hash() []byte { return Sum([]byte("passalong/1/voucher\x00" + v)) }
