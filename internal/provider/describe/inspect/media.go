package inspect

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/dhowden/tag"

	"passalong/internal/provider/describe"
)

// readMedia prefers ffprobe, which knows more formats, and needs it only for those.
func readMedia(ctx context.Context, request describe.Request) (describe.Tags, error) {
	tags, err := probe(ctx, request.Path)
	if !errors.Is(err, exec.ErrNotFound) {
		return tags, err
	}
	embedded, err := readEmbedded(request.Path)
	if embedded == nil {
		return describe.Tags{}, err
	}
	language, _ := cmp.Or(embedded.Raw()["TLAN"], embedded.Raw()["language"]).(string)
	return describe.Tags{
		Title:       embedded.Title(),
		Authors:     []string{cmp.Or(embedded.Artist(), embedded.AlbumArtist(), embedded.Composer())},
		Language:    language,
		Description: embedded.Comment(),
	}, nil
}

// readEmbedded reads ID3, MP4, FLAC and Ogg tags. It returns nil for a file that has none.
func readEmbedded(path string) (tag.Metadata, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it is only read
	embedded, err := tag.ReadFrom(f)
	if errors.Is(err, tag.ErrNoTagsFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return embedded, nil
}

// ffmpegInput names a file so that it is taken for no flag or URL. The formats
// leave out playlists, which would have ffmpeg open other files.
func ffmpegInput(path string) []string {
	const formats = "mp3,ogg,flac,wav,aiff,aac,amr,mov,matroska,avi,mpeg,mpegts,mpegvideo,asf,flv"
	return []string{"-v", "error", "-threads", "1", "-protocol_whitelist", "file", "-format_whitelist", formats, "-i", "file:" + path}
}

func probe(ctx context.Context, path string) (describe.Tags, error) {
	command := []string{"ffprobe", "-of", "json", "-show_entries", "format=format_name:format_tags:stream_tags"}
	output, err := run(ctx, nil, append(command, ffmpegInput(path)...)...)
	if errors.Is(err, exec.ErrNotFound) {
		return describe.Tags{}, err
	}
	var probed struct {
		Format struct {
			Name string `json:"format_name"`
			Tags map[string]string
		}
		Streams []struct{ Tags map[string]string }
	}
	if err != nil || json.Unmarshal(output, &probed) != nil {
		return describe.Tags{}, errors.New("it is damaged, or in an unknown format")
	}
	found := map[string]string{}
	for _, stream := range slices.Backward(probed.Streams) {
		for key, value := range stream.Tags {
			// Ogg keeps the work's tags in its streams. Elsewhere, a stream's title is such as "Stereo".
			if probed.Format.Name == "ogg" || key == "language" && value != "und" {
				found[strings.ToLower(key)] = value
			}
		}
	}
	for key, value := range probed.Format.Tags {
		found[strings.ToLower(key)] = value
	}
	return describe.Tags{
		Title:       found["title"],
		Authors:     []string{cmp.Or(found["artist"], found["author"], found["album_artist"], found["composer"])},
		Language:    found["language"],
		Description: cmp.Or(found["description"], found["synopsis"], found["comment"]),
	}, nil
}

// drawMedia returns a file's own art or, where ffmpeg is installed, an early frame.
func drawMedia(ctx context.Context, request describe.Request) []byte {
	embedded, _ := readEmbedded(request.Path) // ffmpeg may still find a picture
	if embedded != nil && embedded.Picture() != nil {
		return embedded.Picture().Data
	}
	if !strings.HasPrefix(request.MediaType, "video/") {
		return nil
	}
	frame := []string{"-frames:v", "1", "-vf", "scale=640:640:force_original_aspect_ratio=decrease", "-threads", "1", "-f", "mjpeg", "pipe:1"}
	for _, second := range []string{"5", "0"} { // films often start black, and a clip may be shorter
		start := []string{"ffmpeg", "-nostdin", "-filter_threads", "1", "-ss", second}
		picture, _ := run(ctx, nil, slices.Concat(start, ffmpegInput(request.Path), frame)...)
		if len(picture) > 0 {
			return picture
		}
	}
	return nil
}
