package main

// #include <stdint.h>
import "C"

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/symkern/go-symkern/symkern"
)

// guard returns the error of work as a C string, or nil. A panic must not end the host.
func guard(work func() error) (message *C.char) {
	defer func() {
		if cause := recover(); cause != nil {
			message = C.CString(fmt.Sprintf("symkern has failed (%v); please report this", cause))
		}
	}()
	if err := work(); err != nil {
		return C.CString(withFunctions.Replace(err.Error()))
	}
	return nil
}

// using is guard for work on the model of a handle.
func using(handle C.int64_t, work func(*symkern.Model) error) *C.char {
	return guard(func() error {
		m, err := models.get(int64(handle))
		if err != nil {
			return err
		}
		return work(m)
	})
}

// view returns the caller's array, whose length is the product of the sizes.
func view[T any](what string, p unsafe.Pointer, sizes ...int64) ([]T, error) {
	const longest = min(1<<44, math.MaxInt/8) // No memory is this large.
	n := int64(1)
	for _, size := range sizes {
		if size < 0 || size > longest/max(1, n) {
			return nil, fmt.Errorf("the size of %s, from %d, is negative or too large; check the counts, which are 64-bit integers", what, sizes)
		}
		n *= size
	}
	if p == nil && n > 0 {
		return nil, fmt.Errorf("%s is NULL; pass the address of room for %d values", what, n)
	}
	return unsafe.Slice((*T)(p), n), nil
}

// create stores a new handle for the model that get returns, and 0 after an error.
func create(handle *C.int64_t, get func() (*symkern.Model, error)) *C.char {
	return guard(func() error {
		if handle == nil {
			return errors.New("the place for the handle is NULL; pass the address of a symkern_model")
		}
		*handle = 0
		m, err := get()
		if err == nil {
			*handle = C.int64_t(models.add(m))
		}
		return err
	})
}

//export symkernGoLoad
func symkernGoLoad(path *C.char, handle *C.int64_t) *C.char {
	return create(handle, func() (*symkern.Model, error) {
		if path == nil {
			return nil, errors.New("the path is NULL; give the name of a model file")
		}
		return asPredict(symkern.Load(C.GoString(path)))
	})
}

//export symkernGoLoadBytes
func symkernGoLoadBytes(data unsafe.Pointer, size C.int64_t, handle *C.int64_t) *C.char {
	return create(handle, func() (*symkern.Model, error) {
		content, err := view[byte]("data", data, int64(size))
		if err != nil {
			return nil, err
		}
		return asPredict(symkern.Decode(content))
	})
}

//export symkernGoCopy
func symkernGoCopy(handle C.int64_t, copied *C.int64_t) *C.char {
	return create(copied, func() (*symkern.Model, error) { return models.get(int64(handle)) })
}

func change(handle C.int64_t, to func(*symkern.Model) (*symkern.Model, error)) *C.char {
	return guard(func() error { return models.change(int64(handle), to) })
}

//export symkernGoFree
func symkernGoFree(handle C.int64_t) *C.char {
	return change(handle, func(*symkern.Model) (*symkern.Model, error) { return nil, nil })
}

//export symkernGoSetParam
func symkernGoSetParam(handle C.int64_t, name *C.char, value C.double) *C.char {
	return change(handle, func(m *symkern.Model) (*symkern.Model, error) { return m.With(C.GoString(name), float64(value)) })
}

//export symkernGoSetStep
func symkernGoSetStep(handle C.int64_t, dt C.double) *C.char {
	return change(handle, func(m *symkern.Model) (*symkern.Model, error) { return m.At(float64(dt)) })
}

//export symkernGoSetTime
func symkernGoSetTime(handle C.int64_t, t C.double) *C.char {
	return change(handle, func(m *symkern.Model) (*symkern.Model, error) { return m.StartingAt(float64(t)) })
}

//export symkernGoDim
func symkernGoDim(handle C.int64_t, dim *C.int64_t) *C.char {
	return using(handle, func(m *symkern.Model) error {
		out, err := view[int64]("dim", unsafe.Pointer(dim), 1)
		copy(out, []int64{int64(m.Dim())})
		return err
	})
}

//export symkernGoDescribe
func symkernGoDescribe(handle C.int64_t, text *C.char, size C.int64_t, needed *C.int64_t) *C.char {
	return using(handle, func(m *symkern.Model) error {
		description, err := describe(m)
		if description = append(description, 0); needed != nil {
			*needed = C.int64_t(len(description))
		}
		if err != nil || text == nil && size == 0 {
			return err
		}
		out, err := view[byte]("text", unsafe.Pointer(text), int64(size))
		if err == nil && len(out) < len(description) {
			return fmt.Errorf("the description takes %d bytes, and there is room for %d; pass a larger buffer", len(description), len(out))
		}
		copy(out, description)
		return err
	})
}

// onBatch runs work on the caller's states, and on room for that many results of the same length for each.
func onBatch(handle C.int64_t, states, results *C.double, count C.int64_t, status *C.int32_t,
	each func(dim int64) int64, work func(b *batch, results []float64) error,
) *C.char {
	return using(handle, func(m *symkern.Model) error {
		n, dim := int64(count), int64(m.Dim())
		x, err := view[float64]("the states", unsafe.Pointer(states), n, dim)
		if err != nil {
			return err
		}
		out, err := view[float64]("the result", unsafe.Pointer(results), n, dim, each(dim))
		if err != nil {
			return err
		}
		b := &batch{model: m, states: x}
		if status != nil {
			b.status, _ = view[int32]("status", unsafe.Pointer(status), n) // It is shorter than the states.
		}
		return b.run(func() error { return work(b, out) })
	})
}

//export symkernGoStep
func symkernGoStep(handle C.int64_t, states *C.double, count, steps C.int64_t, status *C.int32_t) *C.char {
	return onBatch(handle, states, nil, count, status, func(int64) int64 { return 0 },
		func(b *batch, _ []float64) error { return b.step(int64(steps)) })
}

//export symkernGoRollout
func symkernGoRollout(handle C.int64_t, starts *C.double, count, steps C.int64_t, runs *C.double, status *C.int32_t) *C.char {
	return onBatch(handle, starts, runs, count, status, func(int64) int64 { return int64(max(steps, -steps)) + 1 },
		func(b *batch, runs []float64) error { return b.rollout(int64(steps), runs) })
}

//export symkernGoJacobian
func symkernGoJacobian(handle C.int64_t, states *C.double, count C.int64_t, jacobians *C.double, status *C.int32_t) *C.char {
	return onBatch(handle, states, jacobians, count, status, func(dim int64) int64 { return dim }, (*batch).jacobians)
}
