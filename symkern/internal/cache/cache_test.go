package cache

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

func TestOnOnlyInANotebookOrOnRequest(t *testing.T) {
	for _, c := range []struct {
		env, pipe string
		want      bool
	}{{"", "", false}, {"", "pipe", folder() != ""}, {"off", "pipe", false}, {"folder", "", true}} {
		t.Setenv(Env, c.env)
		if t.Setenv("GONB_PIPE", c.pipe); On() != c.want {
			t.Errorf("%+v: On is %v", c, On())
		}
	}
}

func TestKeysKeepListsApart(t *testing.T) {
	if a, b := NewKey().Floats([]float64{1, 2}, []float64{3}), NewKey().Floats([]float64{1}, []float64{2, 3}); bytes.Equal(a.Sum(), b.Sum()) {
		t.Error("two splits of the same numbers have one key")
	}
}

func TestLeastRecentlyUsedEntriesGoFirst(t *testing.T) {
	t.Setenv(Env, t.TempDir())
	for i := range 3 {
		NewKey(i).Put(make([]byte, 1000))
		if err := os.Chtimes(NewKey(i).path(), time.Time{}, time.Now().Add(time.Duration(i-5)*time.Hour)); err != nil {
			t.Fatal(err)
		}
	}
	NewKey(0).Get()
	if err := trim(2500); err != nil || NewKey(0).Get() == nil || NewKey(1).Get() != nil || NewKey(2).Get() == nil {
		t.Errorf("entry 1 alone should be gone; the error is %v", err)
	}
}

func TestUnusableFolderIsAMiss(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv(Env, file)
	if NewKey().Put([]byte("x")); NewKey().Get() != nil {
		t.Error("got an entry")
	}
}

func TestKillInMidWriteLeavesAWholeEntry(t *testing.T) {
	const size = 2 << 20
	if os.Getenv("CACHE_TEST_WRITER") != "" {
		for i := range 1000 {
			NewKey().Put(bytes.Repeat([]byte{byte(i)}, size))
			fmt.Println()
		}
		return
	}
	dir := t.TempDir()
	t.Setenv(Env, dir)
	writer := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	writer.Env = append(os.Environ(), "CACHE_TEST_WRITER=1")
	out, err := writer.StdoutPipe()
	if err != nil || writer.Start() != nil || !bufio.NewScanner(out).Scan() {
		t.Fatalf("the writer did not start: %v", err)
	}
	// Wait for the temporary file of a later write.
	for deadline := time.Now().Add(5 * time.Second); time.Now().Before(deadline); {
		if entries, _ := os.ReadDir(dir); len(entries) > 1 {
			break
		}
	}
	_, _ = writer.Process.Kill(), writer.Wait()
	if got := NewKey().Get(); len(got) != size || bytes.Count(got, got[:1]) != size {
		t.Errorf("the entry has %d bytes, or is mixed", len(got))
	}

	if err := os.WriteFile(filepath.Join(dir, "thesis.tex"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	err = Clear()
	if left, _ := os.ReadDir(dir); err != nil || len(left) != 1 || left[0].Name() != "thesis.tex" {
		t.Errorf("clearing left %v, with the error %v", left, err)
	}
}
