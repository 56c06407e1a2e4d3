package symkern

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// StepAll is Step for each row of x, vectorised across the rows, on one core. If
// a row is lost or fails, the error names it and dst is left unchanged;
// [Model.StepEach] goes on with the other rows. It allocates nothing for up to 32 rows.
func (m *Model) StepAll(dst, x *mat.Dense) error {
	if err := m.checkRows(x); err != nil {
		return err
	}
	rows, d := x.Dims()
	if dst == nil || dst.RawMatrix().Rows != rows || dst.RawMatrix().Cols != d {
		return fmt.Errorf("dst and x must have the same number of rows, and %d columns", d)
	}
	w := m.workers.Get().(*worker)
	defer m.workers.Put(w)
	var all []float64
	if rows > layer.Batch {
		all = make([]float64, 0, rows*d)
	}
	for lo := 0; lo < rows; lo += layer.Batch {
		images, status := m.stepBatch(w, x, lo, layer.Forward)
		for k, s := range status {
			if !m.solved(s, images[k*d:][:d]) {
				return fmt.Errorf("row %d: %w", lo+k, m.noImage(x.RawRowView(lo+k), s))
			}
		}
		if rows > layer.Batch {
			images = append(all, images...)
		}
		all = images
	}
	for i := range rows {
		copy(dst.RawRowView(i), all[i*d:])
	}
	return nil
}

// StepEach steps each row of x in place, vectorised across the rows, on one core. It
// sets errs[i] to what Step would return for row i, and leaves a row with an error as
// it was. If x does not suit the model, or errs is not as long, every error says so.
// [hamilton.Rollouts] uses it on all cores.
func (m *Model) StepEach(x *mat.Dense, errs []error) { m.stepEach(x, errs, layer.Forward) }

func (v inverse) StepEach(x *mat.Dense, errs []error) { v.m.stepEach(x, errs, layer.Backward) }

func (m *Model) stepEach(x *mat.Dense, errs []error, dir layer.Direction) {
	err := m.checkRows(x)
	if err == nil && x.RawMatrix().Rows != len(errs) {
		err = fmt.Errorf("got room for %d errors and %d states; give one for each", len(errs), x.RawMatrix().Rows)
	}
	for i := range errs {
		errs[i] = err
	}
	if err != nil {
		return
	}
	w, d := m.workers.Get().(*worker), m.Dim()
	defer m.workers.Put(w)
	for lo := 0; lo < len(errs); lo += layer.Batch {
		images, status := m.stepBatch(w, x, lo, dir)
		for k, s := range status {
			if row, image := x.RawRowView(lo+k), images[k*d:][:d]; m.solved(s, image) {
				copy(row, image)
			} else {
				errs[lo+k] = m.noImage(row, s)
			}
		}
	}
}

func (m *Model) checkRows(x *mat.Dense) error {
	switch err := m.Err(); {
	case err != nil:
		return err
	case x == nil:
		return fmt.Errorf("there are no states; give a matrix with %d columns", m.Dim())
	case x.RawMatrix().Cols != m.Dim():
		return fmt.Errorf("the states have %d entries; the model needs %d columns", x.RawMatrix().Cols, m.Dim())
	}
	return nil
}

// stepBatch steps one batch of the rows of x, from lo on. Its results last until w is used again.
func (m *Model) stepBatch(w *worker, x *mat.Dense, lo int, dir layer.Direction) (images []float64, status []layer.Status) {
	raw := x.RawMatrix()
	if status = w.status[:min(layer.Batch, raw.Rows-lo)]; len(w.states) < len(status)*raw.Cols {
		w.states = vec.Aligned(layer.Batch * raw.Cols)
	}
	if images = w.states[:len(status)*raw.Cols]; raw.Stride == raw.Cols {
		copy(images, raw.Data[lo*raw.Cols:])
	} else {
		for k := range status {
			copy(images[k*raw.Cols:], x.RawRowView(lo+k))
		}
	}
	clear(status)
	w.stepper.Step(images, nil, status, m.settingFor(dir), dir)
	return images, status
}
