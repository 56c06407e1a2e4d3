package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// print writes a result, and ends its line.
func (e *env) print(result any) error {
	_, err := io.WriteString(e.stdout, strings.TrimRight(fmt.Sprint(result), "\n")+"\n")
	return cannotWrite("standard output", err)
}

func (e *env) warn(format string, args ...any) {
	fmt.Fprintf(e.stderr, "warning: "+format+"\n", args...)
}

// cannotWrite explains err, if there is one, without any temporary name in it.
func cannotWrite(what string, err error) error {
	if err == nil {
		return nil
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot write %s: %w", what, err)
}

// checkWritable reports, before long work, why a file could not be replaced
// after it. It passes over empty names, and leaves nothing behind.
func checkWritable(paths ...string) error {
	for _, path := range paths {
		if path == "" {
			continue
		}
		if err := checkFile(path); err != nil {
			return err
		}
	}
	return nil
}

func checkFile(path string) error {
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	info, err := os.Stat(target)
	switch {
	case err == nil && info.IsDir(), os.IsPathSeparator(path[len(path)-1]):
		return fmt.Errorf("cannot write %s: that names a folder; name a file in it", path)
	case err == nil && !info.Mode().IsRegular():
		return nil // A device or a pipe is written directly.
	}
	err = probe(filepath.Dir(target), filepath.Base(target))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot write %s: there is no folder %s; create it first", path, filepath.Dir(target))
	}
	return cannotWrite(path, err)
}

// checkFolder creates dir if need be, and checks that files can be written in it.
func checkFolder(dir string) error {
	if dir == "" {
		return usagef("the output folder has no name")
	}
	err := os.MkdirAll(dir, 0o755)
	if err == nil {
		err = probe(dir, "symkern")
	}
	return cannotWrite("in "+dir, err)
}

// probe writes and removes a temporary file, of a name like those that a save uses.
func probe(dir, name string) error {
	f, err := os.CreateTemp(dir, "."+name+".*.tmp")
	if err != nil {
		return err
	}
	_, err = f.WriteString("\n")
	return errors.Join(err, f.Close(), os.Remove(f.Name()))
}

// checkDistinct refuses an output that would replace one of the other files.
func checkDistinct(flag, output string, others ...string) error {
	for _, other := range others {
		if output != "" && other != "" && other != "-" && sameFile(output, other) {
			return usagef("%s would overwrite %s; choose another name", flag, other)
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	a, errA = filepath.Abs(a)
	b, errB = filepath.Abs(b)
	return errA == nil && errB == nil && a == b
}
