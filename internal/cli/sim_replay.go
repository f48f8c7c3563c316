package cli

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"

	"passalong/cache"
	"passalong/internal/text/problem"
	"passalong/internal/text/units"
	"passalong/sim"
)

type simReplayCmd struct {
	Trace    string `arg:"" help:"One key a line, CSV or TSV, a web server's log, or libCacheSim's oracleGeneral; plain, gzip or zstd. - reads standard input."`
	Policy   string `required:"" placeholder:"P" help:"The policy, such as lru, sieve, luv or belady."`
	Capacity string `required:"" placeholder:"N" help:"A bare number counts objects; a size such as 2MiB counts bytes."`

	KeyColumn  string `group:"Columns, by header or by number from 1" placeholder:"COLUMN" help:"The object. Found by a header such as key, object or url."`
	SizeColumn string `group:"Columns, by header or by number from 1" placeholder:"COLUMN" help:"Its size in bytes. Found by a header such as size or bytes."`
	TimeColumn string `group:"Columns, by header or by number from 1" placeholder:"COLUMN" help:"The time, for luv and correlation; none puts requests a second apart."`
	TimeFormat string `group:"Columns, by header or by number from 1" placeholder:"FORMAT" help:"Where times allow two readings: seconds, milliseconds, days, day-first or month-first."`
	Lines      bool   `group:"Columns, by header or by number from 1" help:"No columns: each whole line is a key."`

	SizeExponent *float64        `group:"Policy settings" placeholder:"2" help:"For luv: the power of the size by which it divides."`
	Support      *float64        `group:"Policy settings" placeholder:"SHARE" help:"For correlation: the share of sessions in which related items meet."`
	SessionGap   *units.Duration `group:"Policy settings" placeholder:"1m" help:"For correlation: the pause that ends a session."`
}

func (c *simReplayCmd) Run(e *env) error {
	opts, err := c.options()
	if err != nil {
		return problem.Usage(err)
	}
	opts.Stdin, opts.Note = e.stdin, e.note
	r, err := sim.Replay(e.ctx, opts)
	if err != nil {
		return err
	}
	return emit(e, r, func(w io.Writer) {
		share := func(part, whole int64) string { return sharePercent(float64(part) / float64(max(whole, 1))) }
		rows := [][]string{
			{"Requests", humanize.Comma(r.Requests)},
			{"Misses", humanize.Comma(r.Misses), share(r.Misses, r.Requests)},
		}
		if r.Sized {
			rows = append(rows,
				[]string{"Bytes", humanize.Comma(r.Bytes)},
				[]string{"Missed bytes", humanize.Comma(r.MissedBytes), share(r.MissedBytes, r.Bytes)})
		}
		table(w, rows)
	})
}

func (c *simReplayCmd) options() (opts sim.ReplayOptions, err error) {
	opts = sim.ReplayOptions{
		Path: c.Trace, KeyColumn: c.KeyColumn, SizeColumn: c.SizeColumn, TimeColumn: c.TimeColumn, TimeFormat: c.TimeFormat, Lines: c.Lines,
	}
	if opts.Cache.Policy, err = cache.ParsePolicy(c.Policy); err != nil {
		return opts, err
	}
	if opts.Cache.Capacity, opts.Bytes, err = parseReplayCapacity(c.Capacity); err != nil {
		return opts, err
	}
	if c.Lines && c.KeyColumn+c.SizeColumn+c.TimeColumn != "" {
		return opts, errors.New("--lines reads no columns, so none can be named")
	}
	var gap units.Duration
	for _, err := range []error{
		setNonZero("size exponent", &opts.Cache.SizeExponent, c.SizeExponent),
		setNonZero("support", &opts.Cache.Support, c.Support),
		setNonZero("session gap", &gap, c.SessionGap),
	} {
		if err != nil {
			return opts, err
		}
	}
	opts.Cache.SessionGap = time.Duration(gap)
	return opts, nil
}

// setNonZero copies a flag that was given. It refuses zero, which a cache.Config would take for its default.
func setNonZero[T float64 | units.Duration](name string, setting, flag *T) error {
	if flag == nil {
		return nil
	}
	if *flag == 0 {
		return fmt.Errorf("%s must be above 0", name)
	}
	*setting = *flag
	return nil
}

func parseReplayCapacity(s string) (n int64, bytes bool, err error) {
	s = strings.TrimSpace(s)
	// "10k" could be objects or bytes, so a size has to end in B.
	if bytes = strings.HasSuffix(strings.ToUpper(s), "B") && strings.ContainsFunc(s, unicode.IsDigit); bytes {
		var size units.Size
		size, err = units.ParseSize(s)
		n = int64(size)
	} else {
		n, err = strconv.ParseInt(s, 10, 64)
	}
	if err != nil || n < 1 {
		return 0, false, fmt.Errorf("capacity must be a whole number of objects from 1, or a size such as 2MiB, got %q", s)
	}
	return n, bytes, nil
}
