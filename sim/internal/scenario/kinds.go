package scenario

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/agext/levenshtein"

	"passalong/internal/text/problem"
	"passalong/internal/text/units"
)

// kind reads one type of value into its field, and writes it back in the one
// spelling that results and saved scenarios use.
type kind struct {
	parse   func(c *Config, text string) error
	format  func(c *Config) string
	choices func() []string
	literal bool // a number or a boolean, which TOML and JSON leave unquoted
	path    bool
	ordered bool
}

func decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

var thousands = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3})+$`) })

// parseNumber reads 0.8, 0,8, 80%, 1e6 and 1_000.
func parseNumber(text string) (float64, error) {
	if thousands().MatchString(text) {
		return 0, errAmbiguousComma
	}
	text, percent := strings.CutSuffix(strings.NewReplacer("_", "", ",", ".").Replace(text), "%")
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, errors.New("not a number")
	}
	if percent {
		x /= 100
	}
	return x, nil
}

func number(field func(*Config) *float64, low, high float64) kind {
	return kind{
		ordered: true,
		literal: true,
		format:  func(c *Config) string { return decimal(*field(c)) },
		parse: func(c *Config, text string) error {
			x, err := parseNumber(text)
			if err == nil && (x < low || x > high) {
				err = fmt.Errorf("must be from %s to %s", decimal(low), decimal(high))
			}
			*field(c) = x
			return err
		},
	}
}

func whole[T int | int64](field func(*Config) *T, low, high int64) kind {
	return kind{
		ordered: true,
		literal: true,
		format:  func(c *Config) string { return strconv.FormatInt(int64(*field(c)), 10) },
		parse: func(c *Config, text string) error {
			outside := fmt.Errorf("must be from %d to %d", low, high)
			n, err := strconv.ParseInt(text, 10, 64)
			if err != nil {
				x, err := parseNumber(text)
				switch {
				case err != nil:
					return err
				case x != math.Trunc(x):
					return errors.New("must be a whole number")
				case math.Abs(x) > 1<<53:
					return outside
				}
				n = int64(x)
			}
			if n < low || n > high {
				return outside
			}
			*field(c) = T(n)
			return nil
		},
	}
}

func size(field func(*Config) *int64, low, high units.Size) kind {
	return kind{
		ordered: true,
		format: func(c *Config) string {
			if *field(c) == 0 {
				return "0B"
			}
			return units.Size(*field(c)).Exact()
		},
		parse: func(c *Config, text string) error {
			n, err := units.ParseSize(text)
			if err == nil && (n < low || n > high) {
				err = fmt.Errorf("must be from %s to %s", low.Exact(), high.Exact())
			}
			*field(c) = int64(n)
			return err
		},
	}
}

func formatSeconds(s float64) string {
	if s == 0 {
		return "0s"
	}
	return units.Duration(math.Round(s * 1e9)).String()
}

// duration reads a bare number as seconds.
func duration(field func(*Config) *float64, low, high float64) kind {
	return kind{
		ordered: true,
		format:  func(c *Config) string { return formatSeconds(*field(c)) },
		parse: func(c *Config, text string) error {
			s, err := parseNumber(text)
			if err != nil {
				d, err := units.ParseDuration(text)
				if err != nil {
					return err
				}
				s = time.Duration(d).Seconds()
			}
			if s < low || s > high {
				return fmt.Errorf("must be from %s to %s", formatSeconds(low), formatSeconds(high))
			}
			*field(c) = s
			return nil
		},
	}
}

func bitrate(field func(*Config) *float64) kind {
	scales := []struct {
		prefix string
		factor float64
	}{{"G", 1e9}, {"M", 1e6}, {"k", 1e3}, {"", 1}}
	return kind{
		ordered: true,
		format: func(c *Config) string {
			i := 0
			for i < len(scales)-1 && *field(c) < scales[i].factor {
				i++
			}
			return decimal(*field(c)/scales[i].factor) + scales[i].prefix + "bps"
		},
		parse: func(c *Config, text string) error {
			text = strings.Replace(strings.ToLower(text), "bit/s", "bps", 1)
			for _, s := range scales {
				digits, ok := strings.CutSuffix(text, strings.ToLower(s.prefix)+"bps")
				if x, err := parseNumber(strings.TrimSpace(digits)); ok && err == nil && x*s.factor >= 1 && x*s.factor <= 1e15 {
					*field(c) = x * s.factor
					return nil
				}
			}
			return errors.New("must be a bit rate such as 100kbps or 2Mbps")
		},
	}
}

func flag(field func(*Config) *bool) kind {
	return kind{
		literal: true,
		format:  func(c *Config) string { return strconv.FormatBool(*field(c)) },
		parse: func(c *Config, text string) error {
			switch strings.ToLower(text) {
			case "true", "yes", "on", "1":
				*field(c) = true
			case "false", "no", "off", "0":
				*field(c) = false
			default:
				return errors.New("must be true or false")
			}
			return nil
		},
	}
}

func choice(field func(*Config) *string, words ...string) kind {
	return choiceOf(field, func() []string { return words })
}

// choiceOf is choice for a list that can grow.
func choiceOf(field func(*Config) *string, list func() []string) kind {
	return kind{
		choices: list,
		format:  func(c *Config) string { return *field(c) },
		parse: func(c *Config, text string) error {
			word, words := strings.ReplaceAll(strings.ToLower(text), "_", "-"), list()
			if !slices.Contains(words, word) {
				return Suggest(fmt.Errorf("must be one of %s", strings.Join(words, ", ")), word, words)
			}
			*field(c) = word
			return nil
		},
	}
}

func file(field func(*Config) *string) kind {
	k := text(field)
	k.path = true
	return k
}

func text(field func(*Config) *string) kind {
	return kind{
		format: func(c *Config) string { return *field(c) },
		parse:  func(c *Config, text string) error { *field(c) = text; return nil },
	}
}

func places(field func(*Config) *[]Point) kind {
	return kind{
		format: func(c *Config) string {
			var words []string
			for _, p := range *field(c) {
				words = append(words, decimal(p.X)+":"+decimal(p.Y))
			}
			return strings.Join(words, " ")
		},
		parse: func(c *Config, text string) error {
			*field(c) = nil
			for word := range strings.FieldsSeq(text) {
				xs, ys, _ := strings.Cut(word, ":")
				x, errX := parseNumber(xs)
				y, errY := parseNumber(ys)
				if errX != nil || errY != nil {
					return fmt.Errorf("%q is not a place such as 80:0", word)
				}
				*field(c) = append(*field(c), Point{x, y})
			}
			return nil
		},
	}
}

// orWord lets a word stand for one special value of k's field.
func orWord[T int64 | float64](k kind, word string, field func(*Config) *T, special T) kind {
	parse, format := k.parse, k.format
	k.parse = func(c *Config, text string) error {
		if strings.EqualFold(text, word) {
			*field(c) = special
			return nil
		}
		if err := parse(c, text); err != nil {
			return errValueOrWord.Wrap(err, problem.Values{"word": word})
		}
		return nil
	}
	k.format = func(c *Config) string {
		if *field(c) == special {
			return word
		}
		return format(c)
	}
	return k
}

// Suggest adds to err the word that was probably meant, if there is one.
func Suggest(err error, typed string, words []string) error {
	best, least := "", max(2, len(typed)/3)+1
	for _, w := range words {
		if d := levenshtein.Distance(typed, w, nil); d < least {
			best, least = w, d
		}
	}
	for _, w := range words {
		if best == "" && len(typed) >= 3 && (strings.Contains(w, typed) || strings.Contains(typed, w)) {
			best = w
		}
	}
	if best != "" {
		return errMisspelt.Wrap(err, problem.Values{"meant": best})
	}
	return err
}
