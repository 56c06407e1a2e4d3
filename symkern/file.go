package symkern

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/symkern/go-symkern/internal/atomicfile"
	"github.com/symkern/go-symkern/symkern/internal/codec"
)

func (m *Model) encode() ([]byte, error) {
	if m.Dim() == 0 {
		return nil, errNoModel
	}
	body, version, err := codec.Encode(m.layers)
	if err != nil {
		return nil, err
	}
	r := m.rec
	r.Body = body
	return codec.Seal(version, &r)
}

func decode(data []byte) (m *Model, err error) {
	err = codec.Open(data, func(version int, text []byte) (err error) {
		var r record
		if err := json.Unmarshal(text, &r); err != nil {
			return err
		}
		if r.Trusted.Net.Points == nil {
			return errors.New("the region of the data is missing")
		}
		m, err = compile(r, version)
		return err
	})
	return m, err
}

// Save writes the model to one file, all at once: after a failure or a kill, an
// existing file is untouched. A loaded model steps exactly as this one does.
func (m *Model) Save(path string) error {
	data, err := m.encode()
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Load reads a model that Save wrote, in this or any earlier release.
func Load(path string) (*Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot load the model: %w", err)
	}
	defer func() { _ = file.Close() }() // It was only read.
	data, err := codec.ReadFile(file)
	var m *Model
	if err == nil {
		m, err = decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot load %s: %w", path, err)
	}
	return m, nil
}

// Decode is Load for the content of a model file, such as one that a program embeds.
func Decode(content []byte) (*Model, error) {
	m, err := decode(content)
	if err != nil {
		return nil, fmt.Errorf("cannot load the model: %w", err)
	}
	return m, nil
}
