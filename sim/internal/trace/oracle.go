package trace

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"passalong/internal/text/plain"
	"passalong/internal/text/textfile"
)

// recordSize is that of libCacheSim's oracleGeneral: a time in seconds (4 bytes), an
// object's id (8), its size (4) and the position of its next request (8), little-endian.
const recordSize = 24

const oracleName = "libCacheSim's oracleGeneral"

// isOracle judges a file by its first records, since the format has no mark of its own.
// Text, in any encoding, has no field that could be the position of a later request.
func isOracle(head []byte) bool {
	records, sized, backwards := len(head)/recordSize, 0, 0
	var last uint32
	for i := range records {
		record := head[i*recordSize:]
		at, next := binary.LittleEndian.Uint32(record), int64(binary.LittleEndian.Uint64(record[16:]))
		if next != math.MaxInt64 && (next < -2 || next >= 1<<38) {
			return false
		}
		if binary.LittleEndian.Uint32(record[12:]) > 0 {
			sized++
		}
		if at < last {
			backwards++
		}
		last = at
	}
	utf32 := records > 0 && binary.LittleEndian.Uint32(head) == 0xfeff
	return sized > 0 && 4*backwards <= records && !utf32
}

type oracle struct {
	raw      *textfile.Raw
	sized    bool
	buf      []byte
	first    int64
	records  int64
	sizeless int64
}

func newOracle(raw *textfile.Raw, opts Options) (format, Fields, error) {
	o := &oracle{raw: raw, sized: opts.Size != "none", first: int64(binary.LittleEndian.Uint32(raw.Head()))}
	return o, Fields{Size: o.sized, Time: opts.Time != "none"}, refuseColumns(raw.Name(), oracleName, opts)
}

func (o *oracle) read(batch []Request) (n int, err error) {
	if len(o.buf) != len(batch)*recordSize {
		o.buf = make([]byte, len(batch)*recordSize)
	}
	for n == 0 {
		got, err := o.raw.Fill(o.buf)
		if errors.Is(err, io.EOF) && got%recordSize != 0 {
			return 0, fmt.Errorf("%s starts as %s, but ends within record %d: it is cut short, or of another kind",
				o.raw.Name(), oracleName, o.records+int64(got/recordSize)+1)
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		if got == 0 {
			break
		}
		o.records += int64(got / recordSize)
		n = o.decode(o.buf[:got], batch)
	}
	return n, nil
}

func (o *oracle) decode(records []byte, batch []Request) (n int) {
	for ; len(records) >= recordSize; records = records[recordSize:] {
		size := int64(binary.LittleEndian.Uint32(records[12:]))
		if size == 0 { // as libCacheSim does
			o.sizeless++
			continue
		}
		if !o.sized {
			size = 1
		}
		at := int64(binary.LittleEndian.Uint32(records)) - o.first
		batch[n] = Request{Key: binary.LittleEndian.Uint64(records[4:]), Size: size, Time: time.Duration(at) * time.Second}
		n++
	}
	return n
}

func (o *oracle) describe() string { return oracleName + ", with each record's time, object and size" }

func (o *oracle) skipped() string {
	if o.sizeless == 0 {
		return "skipped 0 records"
	}
	return "skipped " + plain.Count(o.sizeless, "record") + " of size 0"
}
