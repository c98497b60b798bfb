"""Instruments and whole rigs that play without hardware."""
