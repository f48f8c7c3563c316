package describe

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/color"
	_ "image/gif" // a format of covers
	"image/jpeg"
	_ "image/png" // likewise
	"io"
	"runtime/debug"
	"sync"

	_ "golang.org/x/image/bmp" // likewise
	"golang.org/x/image/draw"
	_ "golang.org/x/image/webp" // likewise
)

const (
	coverSide = 320
	// maxDecoded is the memory that a picture may take. A larger one gets no cover.
	maxDecoded = 80 << 20
)

// decoding keeps one picture in memory at a time.
var decoding sync.Mutex

// Thumbnail returns a small upright JPEG of a picture, or nil.
func Thumbnail(r *io.SectionReader) []byte {
	config, format, err := image.DecodeConfig(io.NewSectionReader(r, 0, r.Size()))
	if err != nil || config.Width < 1 || config.Height < 1 {
		return nil
	}
	perPixel, orientation := 4.0, 1
	switch {
	case format == "jpeg":
		perPixel, orientation = readJPEGHeader(r)
	case config.ColorModel == color.RGBA64Model, config.ColorModel == color.NRGBA64Model:
		perPixel = 8
	}
	memory := float64(config.Width) * float64(config.Height) * perPixel
	if memory > maxDecoded {
		return nil
	}
	decoding.Lock()
	defer decoding.Unlock()
	if memory > maxDecoded/8 {
		defer debug.FreeOSMemory()
	}
	picture, _, err := image.Decode(r)
	if err != nil {
		return nil
	}
	// Sampling is quick and smoothing is not, so the first gets close and the second ends the job.
	small := shrink(shrink(picture, 3*coverSide, draw.ApproxBiLinear), coverSide, draw.BiLinear)
	var out bytes.Buffer
	if jpeg.Encode(&out, upright(small, orientation), &jpeg.Options{Quality: 80}) != nil {
		return nil
	}
	return out.Bytes()
}

// ThumbnailOf is Thumbnail for a picture in memory.
func ThumbnailOf(picture []byte) []byte {
	return Thumbnail(io.NewSectionReader(bytes.NewReader(picture), 0, int64(len(picture))))
}

// shrink fits a picture in a square, on white.
func shrink(picture image.Image, side int, scaler draw.Scaler) *image.RGBA {
	size := picture.Bounds().Size()
	longest := max(size.X, size.Y, side)
	small := image.NewRGBA(image.Rect(0, 0, max(size.X*side/longest, 1), max(size.Y*side/longest, 1)))
	draw.Draw(small, small.Rect, image.White, image.Point{}, draw.Src)
	scaler.Scale(small, small.Rect, picture, picture.Bounds(), draw.Over, nil)
	return small
}

// upright applies an Exif orientation, from 1 to 8.
func upright(picture *image.RGBA, orientation int) *image.RGBA {
	w, h := picture.Rect.Dx(), picture.Rect.Dy()
	turned := image.NewRGBA(picture.Rect)
	if orientation >= 5 {
		turned = image.NewRGBA(image.Rect(0, 0, h, w))
	}
	for y := range h {
		for x := range w {
			flipX, flipY := w-1-x, h-1-y
			to := [...]image.Point{{x, y}, {flipX, y}, {flipX, flipY}, {x, flipY}, {y, x}, {flipY, x}, {flipY, flipX}, {y, flipX}}[orientation-1]
			turned.SetRGBA(to.X, to.Y, picture.RGBAAt(x, y))
		}
	}
	return turned
}

// readJPEGHeader returns the bytes of memory that decoding takes for each pixel, and the orientation.
func readJPEGHeader(r io.ReaderAt) (perPixel float64, orientation int) {
	const baseline, extended, progressive, exif = 0xc0, 0xc1, 0xc2, 0xe1
	orientation = 1
	for at := int64(2); ; {
		var head [12]byte
		if _, err := r.ReadAt(head[:], at); err != nil || head[0] != 0xff {
			return 20, orientation
		}
		length := int64(binary.BigEndian.Uint16(head[2:]))
		switch head[1] {
		case exif:
			segment, _ := io.ReadAll(io.NewSectionReader(r, at+4, max(length-2, 0))) // a short one has no orientation
			if tiff, ok := bytes.CutPrefix(segment, []byte("Exif\x00\x00")); ok {
				orientation = exifOrientation(tiff)
			}
		case baseline, extended, progressive:
			components, fullPerReduced := float64(head[9]), float64(max(head[11]>>4, 1))*float64(max(head[11]&15, 1))
			if perPixel = 1 + (components-1)/fullPerReduced; head[1] == progressive {
				perPixel *= 5 // every coefficient is held until the last scan
			}
			return perPixel, orientation
		}
		at += 2 + length
	}
}

func exifOrientation(tiff []byte) int {
	if len(tiff) < 8 {
		return 1
	}
	var order binary.ByteOrder = binary.BigEndian
	if tiff[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := tiff[min(int64(order.Uint32(tiff[4:])), int64(len(tiff)-2)):]
	for count, entry := order.Uint16(directory), directory[2:]; count > 0 && len(entry) >= 12; count, entry = count-1, entry[12:] {
		if value := int(order.Uint16(entry[8:])); order.Uint16(entry) == 0x112 && value >= 1 && value <= 8 {
			return value
		}
	}
	return 1
}
