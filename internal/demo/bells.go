package demo

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
)

// bells returns the writer of a WAV file: a tune on five notes, played some times over.
func bells(times int) func(io.Writer) error {
	tune := slices.Repeat([]int{0, 2, 3, 4, 3, 2, 0, 1, 2, 4, 3, 2, 1, 0, 1, 2, 0, 2, 3, 4, 2, 3, 1, 2}, times)
	return func(w io.Writer) error { return writeTune(w, tune) }
}

func writeTune(w io.Writer, tune []int) error {
	const rate, beat, ring = 22050, 22050 * 2 / 5, 2 * 22050
	scale := []float64{392, 440, 523.25, 587.33, 659.25}
	bells := make([][ring]int16, len(scale))
	for note, pitch := range scale {
		for i := range ring {
			t := float64(i) / rate
			tone := math.Sin(2*math.Pi*pitch*t) + 0.3*math.Exp(-4*t)*math.Sin(2*math.Pi*2.76*pitch*t)
			bells[note][i] = int16(9000 * min(1, 200*t) * math.Exp(-3*t) * tone)
		}
	}
	sound := make([]int16, len(tune)*beat+ring)
	for step, note := range tune {
		for i, level := range &bells[note] {
			sound[step*beat+i] += level
		}
	}
	size := uint32(2 * len(sound))
	header := struct {
		riff                 [4]byte
		fileSize             uint32
		waveFormat           [8]byte
		formatSize           uint32
		pcm, channels        uint16
		rate, bytesPerSecond uint32
		frameSize, bits      uint16
		data                 [4]byte
		dataSize             uint32
	}{
		riff: [4]byte([]byte("RIFF")), fileSize: 36 + size, waveFormat: [8]byte([]byte("WAVEfmt ")),
		formatSize: 16, pcm: 1, channels: 1, rate: rate,
		bytesPerSecond: 2 * rate, frameSize: 2, bits: 16, data: [4]byte([]byte("data")), dataSize: size,
	}
	if err := binary.Write(w, binary.LittleEndian, header); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, sound)
}
