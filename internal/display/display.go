// Package display sends rich output to the GoNB kernel that runs this program.
//
// GoNB names a pipe in $GONB_PIPE and reads one gob stream of messages from it.
package display

import (
	"encoding/base64"
	"encoding/gob"
	"fmt"
	"os"
	"sync"
	"time"
)

// Env is the environment variable that names the pipe.
const Env = "GONB_PIPE"

// mimeType is a key type of this package's own. With it, and without GoNB's
// Metadata field, a message shares no gob type with GoNB's gonbui package, so a
// cell can use both.
type mimeType string

type message struct {
	Data      map[mimeType]any
	DisplayID string
}

// InNotebook reports whether the program is a GoNB cell.
func InNotebook() bool { return os.Getenv(Env) != "" }

var kernel struct {
	sync.Mutex
	pipe    *os.File
	encoder *gob.Encoder
}

// An Output is one result in several forms. A viewer shows the richest that it
// can.
type Output struct {
	HTML string
	PNG  []byte // May be nil.
	Text string
}

// HTML is [Show] for an output without a picture.
func HTML(id, html, text string) error { return Show(id, Output{HTML: html, Text: text}) }

// Show displays out below the cell. If id is not empty, a later call with the
// same id replaces the output, in the saved notebook too. It returns once the
// kernel has read the message, because GoNB drops what it has not read when the
// program exits. It is safe for concurrent use.
func Show(id string, out Output) error {
	data := map[mimeType]any{"text/html": out.HTML, "text/plain": out.Text}
	if out.PNG != nil {
		data["image/png"] = base64.StdEncoding.EncodeToString(out.PNG)
	}
	kernel.Lock()
	defer kernel.Unlock()
	if err := send(message{data, id}); err != nil {
		return fmt.Errorf("cannot reach the notebook: %w; restart the kernel, or unset %s outside a notebook", err, Env)
	}
	return nil
}

func send(m message) error {
	if path := os.Getenv(Env); kernel.pipe == nil || kernel.pipe.Name() != path {
		pipe, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		kernel.pipe, kernel.encoder = pipe, gob.NewEncoder(pipe)
	}
	if err := kernel.encoder.Encode(m); err != nil {
		return err
	}
	const patience = 10 * time.Second
	for start := time.Now(); unread(kernel.pipe); time.Sleep(time.Millisecond) {
		if time.Since(start) > patience {
			return fmt.Errorf("the kernel read nothing for %v", patience)
		}
	}
	return nil
}
