// Package inspect reads the tags and covers of PDF, audio and video files.
//
// A damaged file can make a parser loop or take all memory, so each file is
// read in a process of its own, within limits. Only the command line imports
// this package, which keeps its libraries out of a phone's build.
package inspect

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"passalong/internal/provider/describe"
)

const (
	// stepTime bounds the reading of the tags, and the drawing of the cover.
	stepTime  = 10 * time.Second
	maxMemory = 512 << 20
	maxOutput = 16 << 20
	// atOnce is how many files are read at a time.
	atOnce = 2
)

// An answer is what is known so far. The last one that a worker sends counts.
type answer struct {
	Tags    describe.Tags
	Failure string
}

// Through returns an Inspector that runs a command, which must call [Work], for each file.
func Through(command ...string) describe.Inspector {
	turns := make(chan struct{}, atOnce)
	return func(ctx context.Context, request describe.Request) (describe.Tags, error) {
		turns <- struct{}{}
		defer func() { <-turns }()
		return ask(ctx, command, request, 2*stepTime+time.Second)
	}
}

func ask(ctx context.Context, command []string, request describe.Request, limit time.Duration) (describe.Tags, error) {
	var input bytes.Buffer
	if err := gob.NewEncoder(&input).Encode(request); err != nil {
		return describe.Tags{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	output, _ := run(ctx, &input, command...) // the answers say how far it got
	last := answer{Failure: "it is damaged, or needs too much memory"}
	if ctx.Err() != nil {
		last.Failure = errSlow.Error()
	}
	for answers := gob.NewDecoder(bytes.NewReader(output)); ; {
		var next answer
		if answers.Decode(&next) != nil {
			break
		}
		last = next
	}
	if last.Failure != "" {
		return last.Tags, errors.New(last.Failure)
	}
	return last.Tags, nil
}

// run returns the start of what a program prints.
func run(ctx context.Context, input io.Reader, command ...string) ([]byte, error) {
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	var output cappedBuffer
	cmd.Stdin, cmd.Stdout, cmd.WaitDelay = input, &output, time.Second
	err := cmd.Run()
	return output.data, err
}

type cappedBuffer struct{ data []byte }

func (b *cappedBuffer) Write(p []byte) (int, error) {
	if len(b.data)+len(p) > maxOutput {
		return 0, io.ErrShortWrite
	}
	b.data = append(b.data, p...)
	return len(p), nil
}

var errSlow = errors.New("it takes too long to read")

// Work answers one request. It limits the memory of the whole process, which must end when it returns.
func Work(ctx context.Context, input io.Reader, output io.Writer) error {
	var request describe.Request
	if err := gob.NewDecoder(input).Decode(&request); err != nil {
		return err
	}
	boundMemory()

	read, draw := readMedia, drawMedia
	if request.MediaType == describe.PDFType {
		read, draw = readPDF, drawPDF
	}
	answers := gob.NewEncoder(output)
	found := within(ctx, func(ctx context.Context) (describe.Tags, error) { return read(ctx, request) })
	if err := answers.Encode(found); err != nil || !request.Cover || found.Tags.Cover != nil || found.Failure != "" {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, stepTime)
	defer cancel()
	found.Tags.Cover = describe.ThumbnailOf(draw(ctx, request))
	return answers.Encode(found)
}

// within gives up on a reader that is slow, though it cannot stop it.
func within(ctx context.Context, read func(context.Context) (describe.Tags, error)) answer {
	// The programs that read starts are stopped a moment earlier, so that none outlives this one.
	ctx, cancel := context.WithTimeout(ctx, stepTime-time.Second)
	defer cancel()
	done := make(chan answer, 1)
	go func() {
		tags, err := read(ctx)
		found := answer{Tags: tags}
		if err != nil && ctx.Err() != nil {
			err = errSlow
		}
		if err != nil {
			found.Failure = fmt.Sprint(err)
		}
		done <- found
	}()
	select {
	case found := <-done:
		return found
	case <-time.After(stepTime):
		return answer{Failure: errSlow.Error()}
	}
}

func boundMemory() {
	limitMemory()
	debug.SetMemoryLimit(maxMemory / 2)
	go exitOverLimit()
}

// exitOverLimit keeps the limit on systems that do not.
func exitOverLimit() {
	used := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	for range time.Tick(20 * time.Millisecond) {
		metrics.Read(used)
		if used[0].Value.Uint64() > maxMemory {
			os.Exit(1)
		}
	}
}
