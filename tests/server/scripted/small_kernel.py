from railweave_service.timetabling.search.kernel.compiling import entry_point


@entry_point
def double(number):
    return 2 * number
