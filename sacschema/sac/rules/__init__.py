"""What follows from an assignment.

assignment  sets fields, all or none, and calls on the modules below
samples     accepts samples, and keeps their statistics
times       the reference time, and the fields that count from it
geometry    distances and azimuths from coordinates, with `angles` for the sphere
markers     the times that users name, such as a-5
windows     which samples a window holds, and the header that they get
orientation the angles of a component that was rotated
"""
