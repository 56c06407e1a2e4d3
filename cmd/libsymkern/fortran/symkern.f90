! The functions of symkern.h for Fortran. States are the columns of x(dim, count), a text
! ends with c_null_char, and jacobians(j, i, k) is the derivative of entry i by entry j.
module symkern
    use, intrinsic :: iso_c_binding
    implicit none

    integer(c_int32_t), parameter :: symkern_ok = 0, symkern_lost = 1, symkern_unsolved = 2, symkern_not_finite = 3

    interface
        integer(c_int) function symkern_load(path, model) bind(c)
            import
            character(kind=c_char), intent(in) :: path(*)
            integer(c_int64_t), intent(out) :: model
        end function

        integer(c_int) function symkern_copy(model, copy) bind(c)
            import
            integer(c_int64_t), value :: model
            integer(c_int64_t), intent(out) :: copy
        end function

        integer(c_int) function symkern_free(model) bind(c)
            import
            integer(c_int64_t), value :: model
        end function

        integer(c_int) function symkern_dim(model, dim) bind(c)
            import
            integer(c_int64_t), value :: model
            integer(c_int64_t), intent(out) :: dim
        end function

        integer(c_int) function symkern_describe(model, text, size, needed) bind(c)
            import
            integer(c_int64_t), value :: model, size
            character(kind=c_char), intent(out) :: text(*)
            integer(c_int64_t), intent(out) :: needed
        end function

        integer(c_int) function symkern_set_param(model, name, value) bind(c)
            import
            integer(c_int64_t), value :: model
            character(kind=c_char), intent(in) :: name(*)
            real(c_double), value :: value
        end function

        integer(c_int) function symkern_set_step(model, dt) bind(c)
            import
            integer(c_int64_t), value :: model
            real(c_double), value :: dt
        end function

        integer(c_int) function symkern_set_time(model, t) bind(c)
            import
            integer(c_int64_t), value :: model
            real(c_double), value :: t
        end function

        integer(c_int) function symkern_step(model, states, count, steps, status) bind(c)
            import
            integer(c_int64_t), value :: model, count, steps
            real(c_double), intent(inout) :: states(*)
            integer(c_int32_t), intent(out) :: status(*)
        end function

        integer(c_int) function symkern_rollout(model, starts, count, steps, runs, status) bind(c)
            import
            integer(c_int64_t), value :: model, count, steps
            real(c_double), intent(in) :: starts(*)
            real(c_double), intent(out) :: runs(*)
            integer(c_int32_t), intent(out) :: status(*)
        end function

        integer(c_int) function symkern_jacobian(model, states, count, jacobians, status) bind(c)
            import
            integer(c_int64_t), value :: model, count
            real(c_double), intent(in) :: states(*)
            real(c_double), intent(out) :: jacobians(*)
            integer(c_int32_t), intent(out) :: status(*)
        end function
    end interface

contains

    ! The cause of this thread's last error.
    function symkern_message() result(message)
        character(:), allocatable :: message
        character(kind=c_char), pointer :: text(:)
        integer :: i
        interface
            type(c_ptr) function c_error() bind(c, name="symkern_error")
                import
            end function
        end interface
        call c_f_pointer(c_error(), text, [1024])
        message = ""
        do i = 1, size(text)
            if (text(i) == c_null_char) exit
            message = message//text(i)
        end do
    end function

end module
