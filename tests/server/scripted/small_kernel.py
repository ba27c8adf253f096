from railweave_service.timetabling.jit.compiling import entry_point


@entry_point
def double(number):
    return 2 * number
