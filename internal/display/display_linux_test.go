package display

import (
	"encoding/gob"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// GoNB drops what is still in the pipe when a cell ends, so HTML must wait for the reader.
func TestHTMLReturnsOnceTheKernelHasRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	if err := unix.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	pipe, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = pipe.Close() })
	t.Setenv(Env, path)
	decoder := gob.NewDecoder(pipe)
	// The second is larger than the pipe, and both belong to one gob stream.
	for _, html := range []string{"<b>small</b>", strings.Repeat("large", 1e5)} {
		done := make(chan error, 1)
		go func() { done <- HTML("id", html, "text") }()
		select {
		case err := <-done:
			t.Fatalf("HTML returned %v before anything was read", err)
		case <-time.After(50 * time.Millisecond):
		}
		var got struct {
			Data      map[string]any
			DisplayID string
		}
		if err := errors.Join(decoder.Decode(&got), <-done); err != nil {
			t.Fatal(err)
		}
		if got.DisplayID != "id" || got.Data["text/html"] != html || got.Data["text/plain"] != "text" {
			t.Errorf("got %.100v", got)
		}
	}
}

func TestMissingPipeNamesTheRemedy(t *testing.T) {
	t.Setenv(Env, filepath.Join(t.TempDir(), "gone"))
	if err := HTML("", "a", "a"); !errors.Is(err, os.ErrNotExist) || !strings.Contains(err.Error(), "restart the kernel") {
		t.Errorf("got %v", err)
	}
}
