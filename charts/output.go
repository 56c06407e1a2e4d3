package charts

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/symkern/go-symkern/internal/atomicfile"
	"github.com/symkern/go-symkern/internal/display"
)

func prefix(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("charts: %w", err)
}

func show(item Item) error {
	var err error
	if display.InNotebook() {
		err = prefix(showInNotebook(item))
	} else {
		err = prefix(showInFile(item))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	return err
}

func showInNotebook(item Item) error {
	content, script, err := body(item, notebookLayout)
	if err != nil {
		return err
	}
	out := display.Output{HTML: content + script, Text: item.plain()}
	if script != "" { // Text and tables need no picture.
		pic, err := item.picture(notebookLayout)
		if err != nil {
			return err
		}
		if out.PNG, err = pic.preview(); err != nil {
			return err
		}
	}
	return display.Show("", out)
}

func showInFile(item Item) error {
	page, err := document(item)
	if err != nil {
		return err
	}
	f, err := os.CreateTemp("", "symkern-*.html")
	if err != nil {
		return err
	}
	_, err = f.WriteString(page)
	if err = errors.Join(err, f.Close()); err != nil {
		return errors.Join(err, os.Remove(f.Name()))
	}
	_, err = fmt.Println(f.Name())
	return err
}

var pictureFormats = map[string]func(picture, io.Writer) error{
	".svg": picture.writeSVG,
	".png": picture.writePNG,
	".pdf": picture.writePDF,
}

func save(item Item, path string) error {
	ext := strings.ToLower(filepath.Ext(path))
	if ext == ".html" || ext == ".htm" {
		page, err := document(item)
		if err != nil {
			return prefix(err)
		}
		return prefix(atomicfile.Write(path, func(w io.Writer) error {
			_, err := io.WriteString(w, page)
			return err
		}))
	}
	write, ok := pictureFormats[ext]
	if !ok {
		return prefix(fmt.Errorf("cannot tell the format of %q; end the name with .html, .svg, .png or .pdf", path))
	}
	pic, err := item.picture(fileLayout)
	if err != nil {
		return prefix(err)
	}
	return prefix(atomicfile.Write(path, func(w io.Writer) error { return write(pic, w) }))
}
