"""Stations and events, from the files and the words in which users give them.

code_rows  rows that start with network, station, location and channel, under an optional heading
channels   each channel's epochs
events     an event, and a station's place
"""
