package settings

import (
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"passalong/cache"
	"passalong/internal/protocol/catalog"
	"passalong/internal/text/lang"
	"passalong/internal/text/plain"
	"passalong/internal/text/units"
)

// A value reads and writes one field as text.
type value struct {
	// Text returns the setting in the form that it is typed.
	Text func() string
	set  func(string) error
	// stored returns it in the form that the file has.
	stored func() string
}

func bind[T any](field *T, parse func(string) (T, error), format func(T) string) value {
	return value{
		Text:   func() string { return format(*field) },
		stored: func() string { return format(*field) },
		set: func(s string) error {
			v, err := parse(s)
			if err == nil {
				*field = v
			}
			return err
		},
	}
}

func text[T ~string](v T) string { return string(v) }

func name(field *string) value {
	return bind(field, func(s string) (string, error) {
		name := plain.Line(s) // it can be longer than s
		if len(name) > 96 {
			return "", errors.New("a name has at most 96 bytes")
		}
		return name, nil
	}, text)
}

func language(field *string) value {
	return bind(field, func(s string) (string, error) {
		if s == "" || strings.EqualFold(s, "auto") {
			return "", nil
		}
		var tags []string
		for _, l := range lang.All() {
			tags = append(tags, l.Tag())
		}
		if tag := catalog.BaseLanguage(s); slices.Contains(tags, tag) {
			return tag, nil
		}
		if tag := lang.TagNamed(s); slices.Contains(tags, tag) {
			return tag, nil
		}
		return "", fmt.Errorf("%q is not one of %s", s, strings.Join(tags, ", "))
	}, text)
}

func policy(field *cache.Policy) value {
	return bind(field, func(s string) (cache.Policy, error) {
		p, err := cache.ParsePolicy(s)
		if p == cache.Belady {
			err = errors.New("belady needs to know the future, so only \"sim replay\" can run it")
		}
		return p, err
	}, text)
}

func lambda(field *float64) value {
	return bind(field, func(s string) (float64, error) {
		if strings.EqualFold(s, "auto") {
			return Auto, nil
		}
		v, err := strconv.ParseFloat(strings.Replace(s, ",", ".", 1), 64)
		if err == nil && v >= 0 && v <= 1 {
			return v, nil
		}
		return 0, fmt.Errorf("%q is not auto or a number from 0 to 1", s)
	}, func(v float64) string {
		if v == Auto {
			return "auto"
		}
		return strconv.FormatFloat(v, 'f', -1, 64)
	})
}

func pause(field *units.Duration) value {
	return bind(field, func(s string) (units.Duration, error) {
		d, err := units.ParseDuration(s)
		if err == nil && d == 0 {
			err = errors.New("the pause must be longer than 0")
		}
		return d, err
	}, units.Duration.String)
}

func count(field *int, least, most int) value {
	return bind(field, func(s string) (int, error) {
		n, err := strconv.Atoi(strings.TrimSuffix(s, "%"))
		if err != nil || n < least || n > most {
			return 0, fmt.Errorf("%q is not a whole number from %d to %d", s, least, most)
		}
		return n, nil
	}, strconv.Itoa)
}

func flag(field *bool) value {
	return bind(field, func(s string) (bool, error) {
		switch strings.ToLower(s) {
		case "true", "on", "yes", "1":
			return true, nil
		case "false", "off", "no", "0":
			return false, nil
		}
		return false, fmt.Errorf("%q is not true or false", s)
	}, strconv.FormatBool)
}

// secretForm is 80 random bits, in letters that can be typed on an e-reader.
var secretForm = regexp.MustCompile(`^[a-z2-7]{16}$`)

// secret is shown as a flag. Turning it off forgets the secret, so turning it on again makes another.
func secret(field *string) value {
	return value{
		Text:   func() string { return strconv.FormatBool(*field != "") },
		stored: func() string { return *field },
		set: func(s string) error {
			if secretForm.MatchString(s) {
				*field = s
				return nil
			}
			var on bool
			if err := flag(&on).set(s); err != nil {
				return err
			}
			if !on {
				*field = ""
			} else if *field == "" {
				*field = strings.ToLower(rand.Text()[:16])
			}
			return nil
		},
	}
}

func speed(field *units.Size) value {
	return bind(field, func(s string) (units.Size, error) {
		size, err := units.ParseSize(strings.TrimSuffix(s, "/s"))
		if err == nil && size > 0 && size < 1000 {
			err = fmt.Errorf("%d bytes a second is below the least limit, 1KB: give a unit, as in %dMB", size, size)
		}
		return size, err
	}, units.Size.Exact)
}

func addrs(field *[]string, withID bool) value {
	return bind(field, func(s string) ([]string, error) {
		list := strings.FieldsFunc(s, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
		return list, CheckAddrs(list, withID)
	}, func(list []string) string { return strings.Join(list, ",") })
}

// CheckAddrs refuses anything but TCP multiaddrs, each with a peer's id or each without.
func CheckAddrs(list []string, withID bool) error {
	for _, text := range list {
		addr, err := ma.NewMultiaddr(text)
		if err == nil {
			transport, id := peer.SplitAddr(addr)
			if len(transport) == 2 && transport[1].Code() == ma.P_TCP && (id != "") == withID {
				continue
			}
		}
		if withID {
			return notAddr(text, `/ip4/192.168.1.5/tcp/4001/p2p/ID, as its "passalong status" shows`)
		}
		return notAddr(text, "/ip4/0.0.0.0/tcp/4001")
	}
	return nil
}

func notAddr(text, example string) error {
	return fmt.Errorf("%.120q is not an address like %s", text, example)
}
