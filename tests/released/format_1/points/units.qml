<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="graduatedSymbol" attr="survival" graduatedMethod="GraduatedColor">
    <ranges>
      <range lower="0.0" upper="0.0999999999999" label="under 10% survive" render="true" symbol="0" />
      <range lower="0.0999999999999" upper="0.1001" label="10% or more survive" render="true" symbol="1" />
    </ranges>
    <symbols>
      <symbol type="marker" alpha="1" clip_to_extent="1" name="0">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" value="circle" type="QString" />
            <Option name="color" value="253,243,184,220" type="QString" />
            <Option name="size" value="1.60" type="QString" />
            <Option name="size_unit" value="MM" type="QString" />
            <Option name="outline_color" value="85,85,85,200" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="marker" alpha="1" clip_to_extent="1" name="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" value="circle" type="QString" />
            <Option name="color" value="34,58,107,220" type="QString" />
            <Option name="size" value="1.60" type="QString" />
            <Option name="size_unit" value="MM" type="QString" />
            <Option name="outline_color" value="85,85,85,200" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <layerGeometryType>0</layerGeometryType>
</qgis>
