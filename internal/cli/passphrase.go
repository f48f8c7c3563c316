package cli

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/term"

	"passalong/internal/text/problem"
	"passalong/internal/text/textfile"
)

const maxPassphraseFile = 4 << 10

// passphraseFlag gives a command a passphrase that no other user can see in the list of processes.
type passphraseFlag struct {
	PassphraseFile string `help:"Read the passphrase from the first line of this file, or of standard input if it is \"-\". Otherwise it is asked for." placeholder:"FILE"`
}

// passphrase reads it. A new one is asked for twice.
func (f passphraseFlag) passphrase(e *env, isNew bool) (string, error) {
	return e.readSecret("passphrase", f.PassphraseFile, isNew)
}

// readSecret reads a passphrase or a password, as what says, from a file or else from the terminal.
func (e *env) readSecret(what, file string, isNew bool) (string, error) {
	if file != "" {
		text, err := textfile.ReadAll(file, e.stdin, maxPassphraseFile)
		if err != nil {
			return "", err
		}
		for line := range strings.Lines(string(text)) {
			if line = strings.TrimSuffix(line, "\n"); line != "" {
				return line, nil
			}
		}
		return "", problem.Usage(fmt.Errorf("%s holds no %s", file, what))
	}
	first, err := e.askSecret(what, strings.ToUpper(what[:1])+what[1:]+": ")
	if err != nil || !isNew {
		return first, err
	}
	second, err := e.askSecret(what, "The same again: ")
	if err == nil && second != first {
		err = advise(fmt.Errorf("the two %ss differ", what), "try again")
	}
	return first, err
}

func (e *env) askSecret(what, prompt string) (string, error) {
	in, ok := e.stdin.(*os.File)
	if !ok || !term.IsTerminal(int(in.Fd())) {
		return "", problem.Usage(advise(fmt.Errorf("there is no terminal to ask for the %s on", what), `give it with "--`+what+`-file FILE"`))
	}
	state, err := term.GetState(int(in.Fd()))
	if err != nil {
		return "", err
	}
	fmt.Fprint(e.stderr, prompt)
	defer fmt.Fprintln(e.stderr)
	var secret []byte
	read := make(chan error, 1)
	go func() {
		var err error
		secret, err = term.ReadPassword(int(in.Fd()))
		read <- err
	}()
	select {
	case err := <-read:
		return string(secret), err
	case <-e.ctx.Done(): // the read cannot be cancelled, but the process is about to end
		return "", errors.Join(e.ctx.Err(), term.Restore(int(in.Fd()), state))
	}
}
