package operators

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

const (
	minPassword, maxPassword = 8, 256
	// The cost of a new hash is above OWASP's least for Argon2id, and small enough for a school's machine.
	memoryKiB, passes = 19 << 10, 3
	costForm          = "m=%d,t=%d,p=1"
)

// hashing bounds the memory and the cores that a flood of guesses can take.
var hashing = make(chan struct{}, 2)

var obvious = strings.Fields(`password passw0rd passalong contrasena motdepasse admin administrator operator welcome letmein changeme
	iloveyou qwerty qwertyuiop azerty azertyuiop asdfghjk abcdefgh abc abcd school teacher library`)

// isWeak refuses the first passwords that anyone would try: the name or an obvious word with digits after it, or a run of digits.
func isWeak(password, name string) bool {
	length, folded := utf8.RuneCountInString(password), keyOf(password)
	word := strings.TrimRight(folded, "0123456789!. ")
	distinct := len(slices.Compact(slices.Sorted(slices.Values([]rune(folded)))))
	return length < minPassword || length > maxPassword || !utf8.ValidString(password) || distinct < 3 ||
		word == keyOf(name) || slices.Contains(obvious, word) || strings.Contains("01234567890 9876543210", folded)
}

// derive takes a password alike from keyboards that compose its letters differently.
func derive(password string, salt []byte, memory, passes uint32) []byte {
	hashing <- struct{}{}
	defer func() { <-hashing }()
	return argon2.IDKey([]byte(norm.NFKC.String(password)), salt, passes, memory, 1, 32)
}

func hashPassword(password string) string {
	salt := make([]byte, 16)
	_, _ = rand.Read(salt) // never fails
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2id$v=%d$"+costForm+"$%s$%s",
		argon2.Version, memoryKiB, passes, encode(salt), encode(derive(password, salt, memoryKiB, passes)))
}

// matches takes as long with no hash as with one, so that its time does not tell which names are operators'.
func matches(hash, password string) bool {
	memory, rounds := uint32(memoryKiB), uint32(passes)
	var salt, want []byte
	if parts := strings.Split(hash, "$"); len(parts) == 6 {
		// A hash that cannot be read matches nothing.
		_, _ = fmt.Sscanf(parts[3], costForm, &memory, &rounds)
		salt, _ = base64.RawStdEncoding.DecodeString(parts[4])
		want, _ = base64.RawStdEncoding.DecodeString(parts[5])
	}
	return subtle.ConstantTimeCompare(derive(password, salt, memory, max(rounds, 1)), want) == 1
}
