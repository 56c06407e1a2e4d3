! Prints what caller.c prints, for the model that its argument names.
program caller
    use symkern
    implicit none
    character(4096) :: path
    integer(c_int64_t) :: model
    integer(c_int32_t) :: status(2)
    real(c_double) :: x(2, 2), runs(2, 0:3, 2), jacobians(2, 2, 2)

    call get_command_argument(1, path)
    call check(symkern_load(trim(path)//c_null_char, model))
    if (symkern_set_param(model, "mu"//c_null_char, 1d0) == 0) error stop "an unknown parameter was taken"
    if (index(symkern_message(), 'no parameter "mu"') == 0) error stop "the message is lost"
    call check(symkern_set_param(model, "g"//c_null_char, 9.5d0))
    x = reshape([0d0, 0d0, 0.3d0, 0.1d0], shape(x))
    call check(symkern_jacobian(model, x, 2_c_int64_t, jacobians, status))
    call check(symkern_rollout(model, x, 2_c_int64_t, 3_c_int64_t, runs, status))
    call check(symkern_step(model, x, 2_c_int64_t, 3_c_int64_t, status))
    if (any(status /= symkern_ok)) error stop "a step failed"
    print "(5es26.17)", x(:, 2), runs(:, 3, 2), jacobians(2, 1, 2)
    call check(symkern_free(model))
contains
    subroutine check(failed)
        integer(c_int), intent(in) :: failed
        if (failed /= 0) error stop symkern_message()
    end subroutine
end program
